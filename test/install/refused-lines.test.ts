// Lines that pip would refuse, or read differently in the output.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { publish, quickPackage, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { checked, packageSource } from "./support.js";

const INSTALL = ["install", "-r", "requirements-mxdev.txt"];

describe.skipIf(lacks(tool("pip"), tool("uv")))("with real pip", () => {
  test("-e in constraints, and a source's URL without a name, do not stop the install", async () => {
    const box = sandbox();
    const [a, b] = ["a", "b"].map((name) => new Upstream(box, name, quickPackage(name)));
    box.write({
      "mx.ini": `[a]\nurl = ${a.url}\n`,
      "requirements.txt": `-c pins.txt\ngit+${a.url}@main\nb\n`,
      "pins.txt": `-e git+${b.url}#egg=b\n-e ./elsewhere\n`,
    });
    await box.succeeds(["--strict"]);
    const venv = await virtualenv(box);
    expect(await venv.pip(...INSTALL, "--no-build-isolation")).toMatchObject({ code: 0 });
    expect(await venv.installed()).toEqual({
      a: { version: "9", editable: box.path("sources/a") },
      b: { version: "9" },
    });
  });

  test("an override among hashes is reported, and installs once it has its own", async () => {
    const box = sandbox();
    await publish(box, [
      { name: "lib", version: "1" },
      { name: "lib", version: "2" },
      { name: "other", version: "1" },
    ]);
    const hashed = (name, version) => {
      const wheel = readFileSync(box.path(`../wheels/${name}-${version}-py3-none-any.whl`));
      return `${name}==${version} --hash=sha256:${createHash("sha256").update(wheel).digest("hex")}`;
    };
    box.write({
      "requirements.txt": `${hashed("lib", 1)}\n${hashed("other", 1)}\n`,
      "mx.ini": "[settings]\nversion-overrides = lib==2\n",
    });
    expect((await checked(box)).codes).toEqual(["override-without-hash"]);

    await box.write({ "mx.ini": `[settings]\nversion-overrides = ${hashed("lib", 2)}\n` }).succeeds(["--strict"]);
    const venv = await virtualenv(box);
    expect(await venv.pip(...INSTALL, "--require-hashes")).toMatchObject({ code: 0 });
    expect(await venv.installed()).toEqual({ lib: { version: "2" }, other: { version: "1" } });
  });

  test.each([
    "--index-url HOST/first\n-c index.txt\n",
    "--index-url HOST/first\n-c extra.txt\n",
    "-c extra.txt\n--index-url HOST/first\n",
  ])("pip looks in the same indexes as for the input %j", async (options) => {
    const host = await serve({});
    const box = sandbox({
      "mx.ini": "[settings]\n",
      "requirements.txt": `${options.replace("HOST", host.url)}lib\n`,
      "index.txt": `--index-url ${host.url}/second\n`,
      "extra.txt": `--extra-index-url ${host.url}/extra\n`,
    });
    await box.succeeds();
    const indexesFor = async (file) => {
      const { stdout } = await box.exec(tool("pip"), ["download", "-r", file], { env: { PIP_NO_INDEX: "0" } });
      return /^Looking in indexes: (.*)/m.exec(stdout)[1];
    };
    expect(await indexesFor("requirements-mxdev.txt")).toBe(await indexesFor("requirements.txt"));
  });

  test.each(["--only-binary lib", "--no-binary :none:"])(
    "%s in the constraints still beats an earlier --no-binary",
    async (line) => {
      const box = sandbox({
        "mx.ini": "",
        "requirements.txt": "--no-binary :all:\n-c pins.txt\nlib\n",
        "pins.txt": line,
      });
      await publish(box, [{ name: "lib", version: "1" }]);
      await box.succeeds();
      for (const file of ["requirements.txt", "requirements-mxdev.txt"])
        await box.must(tool("pip"), ["download", "-r", file]);
    },
  );
});

test("pylock.toml as input is an error that names the remedy", async () => {
  const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": "-r pylock.toml\n", "pylock.toml": "" });
  expect(await box.fails()).toMatch(/requirements\.txt:1: .*pylock\.toml is TOML.*\n.*Export/);
  expect(box.exists("requirements-mxdev.txt")).toBe(false);
});

test.each([
  ["--require-hashes", ["hashes-beside-source"]],
  [`--no-require-hashes\nlib==1 --hash=sha256:${"0".repeat(64)}`, []],
  ["lib=1.0\nlib[x] 1.0\nlib=>1", Array(3).fill("invalid-requirement")],
  ["lib==${VERSION}\n${LINE}\nlib 1.0/\nlib 1.0.tar.gz\nenv=dev/lib", []],
])("beside a source, check says of %j: %j", async (lines, codes) => {
  const box = sandbox({ "requirements.txt": lines });
  expect((await checked(box.write({ "mx.ini": packageSource(box, "a") }))).codes).toEqual(codes);
});

test("an archive of a source's repository is disabled like the repository", async () => {
  const archives = ["archive/refs/heads/main.zip", "-/archive/main/a-main.tar.gz", "zipball/main", "tarball/v1#sha1=0"];
  const others = [
    "https://host.invalid/org/b/archive/main.zip",
    "https://host.invalid/org/a/archive/1.zip#subdirectory=b",
  ];
  const box = sandbox({
    "mx.ini": "[a]\nurl = git@host.invalid:org/a.git\n",
    "requirements.txt": [...archives.map((path) => `https://host.invalid/org/a/${path}`), ...others].join("\n"),
  });
  await box.succeeds(["-o"]);
  expect(box.active("requirements-mxdev.txt")).toEqual(others);
});
