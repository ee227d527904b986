// uv's keys mean something else than pip's constraints. Real `uv sync` judges what mxdev makes of that.
import { describe, expect, test } from "vitest";
import { checked, packageSource } from "../install/support.js";
import { lacks, tool } from "../support/programs.js";
import { inFolder, publish, quickPackage, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { MANAGED, uvTable } from "./support.js";

const project = (dependencies, more = "") =>
  `[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.10"\ndependencies = ${JSON.stringify(dependencies)}
[tool.uv]\nmanaged = true\n${more}`;
const versions = (name, dependencies = []) => ["1", "2"].map((version) => ({ name, version, dependencies }));

/** By name, the version that `uv sync` installs. Every checkout has version 9. */
async function synced(box) {
  const { stderr } = await box.succeeds(["--strict"]);
  expect(stderr).toContain("Next: uv sync");
  const venv = await virtualenv(box);
  await box.must(tool("uv"), ["sync", "--no-build-isolation", "--python", venv.python]);
  return Object.fromEntries(Object.entries(await venv.installed()).map(([name, { version }]) => [name, version]));
}

describe.skipIf(lacks(tool("uv")))("with real uv", () => {
  test("an override keeps extras and markers, and one with a marker leaves the package elsewhere", async () => {
    const box = sandbox({
      "pyproject.toml": project(["lib[x]", "partly", 'win; sys_platform == "win32"']),
      "mx.ini": '[settings]\nversion-overrides =\n  lib==1\n  partly==1; sys_platform == "win32"\n  win==1\n',
    });
    await publish(box, [
      ...versions("lib", ['tool; extra == "x"']),
      ...["tool", "partly", "win"].flatMap((name) => versions(name)),
    ]);
    expect(await synced(box)).toEqual({ lib: "1", tool: "2", partly: expect.any(String) });
  });

  test("an override of a source beats a release that pins it, whether mx.ini or the user has it", async () => {
    for (const [settings, own] of [
      ["version-overrides = core", ""],
      ["", 'override-dependencies = ["core"]\n'],
    ]) {
      const box = sandbox({ "pyproject.toml": project(["addon"], own) });
      await publish(box, [...versions("addon", ["core==1"]), ...versions("core")]);
      box.write({ "mx.ini": `[settings]\n${settings}\n${packageSource(box, "core")}` });
      expect(await synced(box)).toEqual({ addon: "2", core: "9" });
    }
  });

  test("a checkout beats a sibling's sources, and a member of the workspace stays one", async () => {
    const box = sandbox({
      "pyproject.toml": project(["a", "member"], '[tool.uv.workspace]\nmembers = ["sources/member"]\n'),
    });
    await publish(box, versions("b"));
    const rival = '[tool.uv.sources]\nb = {git = "https://unreachable.invalid/b"}\n';
    const sections = [
      packageSource(box, "a", { dependencies: ["b"], tables: rival }),
      packageSource(box, "b"),
      packageSource(box, "member"),
    ];
    expect(await synced(box.write({ "mx.ini": sections.join("") }))).toEqual({ a: "9", b: "9", member: "9" });
    expect((await uvTable(box)).sources.member).toEqual({ workspace: true });
  });

  test("check finds a checkout that excludes another, and --fix overrides the source", async () => {
    const box = sandbox({ "pyproject.toml": project(["a"]), ...inFolder("sources/b", quickPackage("b")) });
    box.write({ "mx.ini": `${packageSource(box, "a", { dependencies: ["b<2"] })}[b]\nvcs = fs\nurl = b\n` });
    expect((await checked(box)).codes).toEqual(["excluded-checkout"]);
    expect((await checked(box, "--fix")).fixed).toMatchObject([{ lines: ["b"] }]);
    await publish(box, versions("b"));
    expect(await synced(box)).toEqual({ a: "9", b: "9" });
  });

  test("the project's own pin stays out, and a pin to a relative wheel is written as uv takes it", async () => {
    const box = sandbox({
      "pyproject.toml": project(["lib"]),
      "mx.ini": "[settings]\n",
      "requirements.txt": "-c pins.txt\n",
      "pins.txt": "app==7\n../wheels/lib-1-py3-none-any.whl\n",
    });
    await publish(box, versions("lib"));
    expect(await synced(box)).toEqual({ lib: "1" });
  });
});

test("a member of a workspace is warned that uv ignores its pins", async () => {
  const box = sandbox({
    "pyproject.toml": '[tool.uv.workspace]\nmembers = ["app"]\n',
    ...inFolder("app", { "pyproject.toml": MANAGED, "mx.ini": "[settings]\nversion-overrides = lib==1\n" }),
  });
  expect((await box.succeeds([], { cwd: "app" })).stderr).toMatch(/uv sync ignores its pins.*Move mx\.ini there/s);
});

test("a private switch gets a warning only when it changes the file", async () => {
  const box = sandbox({
    "pyproject.toml": MANAGED,
    "mx.ini": "[settings]\n",
    "mx.local.ini": "[settings]\nversion-overrides = lib==1\n",
  });
  expect((await box.succeeds()).stderr).toContain("do not commit them: lib==1");
  await box.succeeds(["--strict"]);
});

test("beside a uv.lock, a run says that the project is not managed", async () => {
  const box = sandbox({ "pyproject.toml": MANAGED.replace("managed = true", ""), "mx.ini": "[settings]\n" });
  expect((await box.succeeds()).stderr).not.toContain("managed = true");
  expect((await box.write({ "uv.lock": "" }).succeeds()).stderr).toMatch(/managed = true.*Next: pip install/s);
});
