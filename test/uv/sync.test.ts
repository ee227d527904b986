import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { publish, pythonPackage, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { uvTable } from "./support.js";

const project = (dependencies, more = "") => `[project]
name = "app"
version = "1"
requires-python = ">=3.10"
dependencies = ${JSON.stringify(dependencies)}
${more}
[tool.uv]
managed = true  # by mxdev
`;

async function synced(box) {
  const venv = await virtualenv(box);
  await box.must(tool("uv"), ["sync", "--python", venv.python]);
  return venv.installed();
}

describe.skipIf(lacks(tool("uv"), tool("mxdev")))("with real uv", () => {
  test("uv sync takes checkouts, extras, the override and remote pins; all of it can be undone", async () => {
    const box = sandbox();
    await publish(box, [
      ...["acme-top", "acme-deep", "for-top", "for-deep"].map((name) => ({ name, version: "1.0" })),
      ...["bumped", "held"].flatMap((name) => ["1.0", "2.0", "3.0"].map((version) => ({ name, version }))),
    ]);
    const dependencies = ["acme.deep[more]", "bumped<2", "held"];
    const top = new Upstream(box, "top", pythonPackage("acme.top", { dependencies, extras: { all: ["for-top"] } }));
    const deepFiles = Object.entries(pythonPackage("acme.deep", { extras: { more: ["for-deep"] } }));
    const deep = new Upstream(box, "deep", Object.fromEntries(deepFiles.map(([name, text]) => [`py/${name}`, text])));
    const host = await serve({
      "/release/pins.txt": "-c ../base.txt\nAcme_Top==1.0\nacme-deep==1.0\n",
      "/base.txt": "bumped==1.0\nheld==2.0  # the next one is broken\n",
    });
    const original = project(["acme-top[all]"]);
    box.write({
      "pyproject.toml": original,
      "requirements.txt": `-c ${host.url}/release/pins.txt\n`,
      "mx.ini": `[settings]\nversion-overrides = bumped==2.0\n[acme.top]\nurl = ${top.url}
[acme.deep]\nurl = ${deep.url}\nsubdirectory = py\n`,
    });
    await box.succeeds();
    expect(await synced(box)).toEqual({
      "acme-top": { version: "9.0.dev0", editable: box.path("sources/acme.top") },
      "acme-deep": { version: "9.0.dev0", editable: box.path("sources/acme.deep/py") },
      "for-top": { version: "1.0" },
      "for-deep": { version: "1.0" },
      bumped: { version: "2.0" },
      held: { version: "2.0" },
    });

    const { ino, mtimeMs } = statSync(box.path("pyproject.toml"));
    await box.succeeds();
    expect(statSync(box.path("pyproject.toml"))).toMatchObject({ ino, mtimeMs });

    await box.write({ "mx.ini": "[settings]\nrequirements-in =\n" }).succeeds();
    expect(box.read("pyproject.toml")).toBe(original);
  });

  test("without constraints, an indirect checkout is still used and a group's extras are kept", async () => {
    const box = sandbox();
    await publish(box, [
      { name: "middle", version: "1.0", dependencies: ["deep"] },
      ...["deep", "checker"].map((name) => ({ name, version: "1.0" })),
    ]);
    const deep = new Upstream(box, "deep", pythonPackage("deep"));
    const devtool = new Upstream(box, "devtool", pythonPackage("devtool", { extras: { test: ["checker"] } }));
    box.write({
      "pyproject.toml": project(["middle"], '[dependency-groups]\ndev = ["devtool[test]"]\n'),
      "mx.ini": `[settings]\nuv-constraint-dependencies = false\ndefault-install-mode = fixed
[deep]\nurl = ${deep.url}\n[devtool]\nurl = ${devtool.url}\n`,
    });
    await box.succeeds();
    expect(await uvTable(box)).not.toHaveProperty("constraint-dependencies");
    expect(await synced(box)).toEqual({
      middle: { version: "1.0" },
      deep: { version: "9.0.dev0" },
      devtool: { version: "9.0.dev0" },
      checker: { version: "1.0" },
    });
  });

  test("a file that Python mxdev maintained is taken over without duplicates", async () => {
    const original = `${project(["a.b", "gone"])}\n[tool.other]\nkey = 1\n`;
    const box = sandbox({
      "pyproject.toml": original,
      "requirements.txt": "-c constraints.txt\n",
      "constraints.txt": "a.b==1\nfoo==1\nsix==1.16.0\n",
    });
    const [kept, gone] = ["a.b", "gone"].map((name) => `[${name}]\nurl = ${new Upstream(box, name).url}\n`);
    const settings = "[settings]\nversion-overrides = foo==2\n";
    await box.write({ "mx.ini": settings + kept + gone }).must(tool("mxdev"), ["-c", "mx.ini"]);
    const theirs = await uvTable(box);
    expect(Object.keys(theirs.sources)).toEqual(["a.b", "gone"]);

    await box.succeeds(["-n", "--strict"]);
    expect(await uvTable(box)).toEqual(theirs);
    expect(box.read("pyproject.toml")).toContain('"foo==2",  # managed by mxdev\n');
    expect(box.read("pyproject.toml").match(/do not edit/g)).toHaveLength(1);

    await box.write({ "mx.ini": settings + kept }).succeeds(["-n"]);
    expect(Object.keys((await uvTable(box)).sources)).toEqual(["a.b"]);
    await box.write({ "mx.ini": "[settings]\nrequirements-in =\n" }).succeeds();
    // Python mxdev moved a blank line, and left no note of it.
    expect(box.active("pyproject.toml")).toEqual(original.split("\n").filter(Boolean));
  });

  test("what uv add puts among our entries stays the user's", async () => {
    const box = sandbox({ "pyproject.toml": project(["ours"]) });
    await publish(box, [{ name: "ours", version: "1.0" }]);
    box.write(Object.fromEntries(Object.entries(pythonPackage("own")).map(([name, text]) => [`../own/${name}`, text])));
    const ours = new Upstream(box, "ours", pythonPackage("ours"));
    await box.write({ "mx.ini": `[ours]\nurl = ${ours.url}\n` }).succeeds();
    await box.must(tool("uv"), ["add", "--no-sync", "--python", tool("python"), "../own"]);
    const { own } = (await uvTable(box)).sources;
    await box.write({ "mx.ini": "" }).succeeds();
    expect(await uvTable(box)).toEqual({ managed: true, sources: { own } });
    expect(own.path).toBe("../own");
  });
});
