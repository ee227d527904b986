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

  test("an override that is a range keeps the limits that the project and its checkouts set", async () => {
    const box = sandbox({ "pyproject.toml": project(["a", "lib<2", "other"]) });
    await publish(box, [...versions("lib"), ...versions("other")]);
    const section = packageSource(box, "a", { dependencies: ["lib>=0.5", "other!=2"] });
    box.write({ "mx.ini": `[settings]\nversion-overrides =\n  lib>=1\n  other\n${section}` });
    expect(await synced(box)).toEqual({ a: "9", lib: "1", other: "1" });
    expect((await uvTable(box))["override-dependencies"]).toEqual(["lib>=1", "lib<2", "other", "other!=2"]);
  });

  test("a checkout beats the sources of a sibling's workspace, and those of a member", async () => {
    const rival = '[tool.uv.sources]\nc = {git = "https://unreachable.invalid/c"}\n';
    const box = sandbox({
      "pyproject.toml": project(
        ["a", "member"],
        '[tool.uv.workspace]\nmembers = ["member"]\n[tool.uv.sources]\nmember = {workspace = true}\n',
      ),
      ...inFolder("member", quickPackage("member", { dependencies: ["c"], tables: rival })),
      "sources/a/pyproject.toml": '[tool.uv.workspace]\nmembers = ["*"]\n[tool.uv.sources]\nb = {workspace = true}\n',
      ...inFolder("sources/a/a", quickPackage("a", { dependencies: ["b"] })),
      ...inFolder("sources/a/b", quickPackage("b", { version: "8" })),
    });
    await publish(box, versions("b"));
    box.write({
      "mx.ini": `[a]\nvcs = fs\nurl = a\nsubdirectory = a\n${packageSource(box, "b")}${packageSource(box, "c")}`,
    });
    expect(await synced(box)).toEqual({ a: "9", b: "9", c: "9", member: "9" });
  });

  test("check finds a checkout's source that leads nowhere, and the override that it names settles it", async () => {
    const box = sandbox({ "pyproject.toml": project(["a"]) });
    const tables = '[tool.uv.sources]\nlib = {path = "sources/lib"}\nunused = {path = "sources/unused"}\n';
    const section = packageSource(box, "a", { dependencies: ["lib"], tables });
    expect((await checked(box.write({ "mx.ini": section }))).problems).toMatchObject([
      { code: "missing-uv-source", hint: expect.stringMatching(/version-overrides.*: lib$/) },
    ]);
    await publish(box, versions("lib"));
    box.write({ "mx.ini": `[settings]\nversion-overrides = lib\n${section}` });
    expect(await synced(box)).toEqual({ a: "9", lib: "2" });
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

  test.each(["{workspace = true}", '{path = "../core", editable = true}'])(
    "check finds a pin of what a checkout takes from %s, and --fix keeps the pin",
    async (entry) => {
      const box = sandbox({
        "pyproject.toml": project(["a"]),
        "mx.ini": "[a]\nvcs = fs\nurl = a\nsubdirectory = a\n",
        "requirements.txt": "-c pins.txt\n",
        "pins.txt": "core==1\n",
        "sources/a/pyproject.toml": entry.includes("workspace") ? '[tool.uv.workspace]\nmembers = ["*"]\n' : "",
        ...inFolder(
          "sources/a/a",
          quickPackage("a", { dependencies: ["core"], tables: `[tool.uv.sources]\ncore = ${entry}\n` }),
        ),
        ...inFolder("sources/a/core", quickPackage("core")),
      });
      expect(await checked(box, "--fix")).toMatchObject({ code: 0, fixed: [{ lines: ["core==1"] }] });
      await publish(box, versions("core"));
      expect(await synced(box)).toEqual({ a: "9", core: "1" });
    },
  );

  test("an override keeps the extras that any folder asks for", async () => {
    const box = sandbox({
      "pyproject.toml": project(["own"], '[tool.uv.sources]\nown = {path = "own"}\n'),
      "mx.ini": "[settings]\nversion-overrides = lib==1\n",
      "requirements.txt": "-e ./listed[test]\n",
      ...inFolder("own", quickPackage("own", { dependencies: ["lib[x]"] })),
      ...inFolder("listed", quickPackage("listed", { extras: { test: ["lib[y]"] } })),
    });
    await publish(box, [...versions("lib", ['tool; extra == "x"']), ...versions("tool")]);
    expect(await synced(box)).toEqual({ own: "9", lib: "1", tool: "2" });
    expect((await uvTable(box))["override-dependencies"]).toEqual([expect.stringMatching(/^lib\[(x,y|y,x)\]==1$/)]);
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

describe("what uv sync is judged by", () => {
  const pinned = (more, files = {}) =>
    sandbox({ "pyproject.toml": project(["a"], more), "requirements.txt": "-c pins.txt\n", "pins.txt": "", ...files });

  test("includes the user's own constraints, which --fix leaves alone", async () => {
    const box = pinned('constraint-dependencies = ["lib==1", "other==1"]\n', { "pins.txt": "other==2\n" });
    box.write({ "mx.ini": packageSource(box, "a", { dependencies: ["lib>=2"] }) });
    const { codes, fixed } = await checked(box, "--fix");
    expect([codes, fixed]).toEqual([["conflicting-pins", "excluded-pin"], undefined]);
  });

  const NEEDS_MORE = inFolder("lib", quickPackage("lib", { dependencies: ["dep>=2"] }));
  const CONFLICTS = 'conflicts = [[{extra = "p"}, {extra = "q"}]]\n[project.optional-dependencies]\np = ["dep==1"]\n';
  test.each([
    ["the user's own override", ["a"], 'override-dependencies = ["dep==2"]\n', ["conflicting-pins"]],
    ["the user's override that meets the pin", ["a"], 'override-dependencies = ["dep<2"]\n', []],
    ["a folder in the user's sources", ["lib"], '[tool.uv.sources]\nlib = {path = "lib"}\n', ["excluded-pin"]],
    ["a folder that nothing needs", ["a"], '[tool.uv.sources]\nlib = {path = "lib"}\n', []],
    ["an extra beside those that conflict", [], `${CONFLICTS}q = []\nr = ["dep>=2"]\n`, ["excluded-pin"]],
    ["extras that conflict", [], `${CONFLICTS}q = ["other==2"]\n[dependency-groups]\ng = ["other"]\n`, []],
    ["no-sources", ["a"], "no-sources = true\n", ["hook-message"]],
    ["no-sources-package", ["a"], 'no-sources-package = ["A"]\n', ["hook-message"]],
  ])("takes account of %s", async (_, dependencies, more, codes) => {
    const box = pinned("", { "pyproject.toml": project(dependencies, more), "pins.txt": "dep==1\n", ...NEEDS_MORE });
    expect((await checked(box.write({ "mx.ini": packageSource(box, "a") }))).codes).toEqual(codes);
  });

  test.each([
    [["release"], "uv sync fails only if a release depends on a."],
    [[], "This fails only with pip, not with uv sync."],
  ])("only notes the conflict of a source that a project with %j does not name", async (needs, when) => {
    const box = pinned("", { "pyproject.toml": project(needs), "pins.txt": "lib==1\n" });
    box.write({ "mx.ini": packageSource(box, "a", { dependencies: ["lib>=2"] }) });
    expect(await checked(box)).toMatchObject({ code: 0, notes: [{ code: "excluded-pin", details: [when] }] });
  });

  const LINK = '[tool.uv.sources]\nlib = {path = "lib"}\n';
  const NEEDS_LIB = { dependencies: ["lib"] };
  const LINKS_LIB = { ...NEEDS_LIB, tables: '[tool.uv.sources]\nlib = {path = "../../lib"}\n' };
  const ON_LINUX = `environments = ["os_name == 'posix'"]\noverride-dependencies = ["dep==2; os_name == 'nt'"]\n`;
  const VIA_GROUPS = `${CONFLICTS}q = ["dep==2"]\n[dependency-groups]\ng = ["app[p]"]\nh = ["app[q]"]\n`;
  describe.skipIf(lacks(tool("uv")))("agrees with real uv", () => {
    test.each([
      ["a folder that only a checkout needs", ["a"], LINK, NEEDS_LIB, "dep==1", 0],
      ["such a folder once a pin names it", ["a"], LINK, NEEDS_LIB, "dep==1\nlib==1", 1],
      ["a folder of a checkout", ["a"], "", LINKS_LIB, "dep==1", 1],
      ["a folder of a checkout that nothing needs", ["lib"], "", LINKS_LIB, "lib==1", 0],
      ["a folder under no-sources-package", ["a"], 'no-sources-package = ["lib"]\n', LINKS_LIB, "dep==1", 0],
      [
        "a removed folder",
        ["a"],
        `override-dependencies = ["lib; python_version < '0'"]\n${LINK}`,
        NEEDS_LIB,
        "dep==1",
        0,
      ],
      [
        "no-sources beside an overridden source",
        ["a"],
        'no-sources = true\noverride-dependencies = ["a"]\n',
        {},
        "",
        0,
      ],
      ["an override outside the environments", ["dep"], ON_LINUX, {}, "dep==1", 0],
      ["an override's URL", ["dep"], 'override-dependencies = ["dep @ file://HERE/x"]\n', {}, "dep @ file://HERE/y", 0],
      ["groups that ask for conflicting extras", [], VIA_GROUPS, {}, "", 0],
    ])("on %s", async (_, dependencies, more, a, pins, code) => {
      const box = pinned("", NEEDS_MORE);
      for (const folder of ["x", "y"]) box.write(inFolder(folder, quickPackage("dep")));
      const here = (text) => text.replace("HERE", box.path("."));
      box.write({ "pyproject.toml": project(dependencies, here(more)), "pins.txt": here(pins) });
      await publish(box, [...versions("dep"), ...versions("lib")]);
      const report = await checked(box.write({ "mx.ini": packageSource(box, "a", a) }));
      const locked = await box.exec(tool("uv"), ["lock", "--python", tool("python")]);
      expect([report.code, locked.code], locked.stderr).toEqual([code, code]);
    });
  });

  test("leaves out the entries of the previous run", async () => {
    const box = pinned("", { "pins.txt": "lib==1\n" });
    const section = packageSource(box, "a", { dependencies: ["lib>=2"] });
    await box.write({ "mx.ini": `[settings]\nversion-overrides = lib==2\n${section}` }).succeeds(["--strict"]);
    expect((await box.write({ "mx.ini": section }).succeeds()).stderr).toContain("a needs lib>=2, but pins.txt:1");
  });

  test("includes the versions of a package whose source is an index", async () => {
    const box = pinned('[tool.uv.sources]\nlib = {index = "own"}\n', { "pins.txt": "lib==1\n" });
    box.write({ "mx.ini": packageSource(box, "a", { dependencies: ["lib>=2"] }) });
    expect((await checked(box)).codes).toEqual(["excluded-pin"]);
  });

  test.each(["~=3.11", "==3.12.*", ">3.11"])("includes the oldest Python that %s allows", async (python) => {
    const box = pinned("");
    expect((await checked(box.write({ "mx.ini": packageSource(box, "a", { python }) }))).codes).toEqual([
      "excluded-python",
    ]);
  });

  test("leaves out hashes, which only pip refuses beside a source", async () => {
    const box = pinned("", { "pins.txt": `lib==1 --hash=sha256:${"0".repeat(64)}\n` });
    expect((await checked(box.write({ "mx.ini": packageSource(box, "a") }))).codes).toEqual([]);
  });
});

test("a pin that only older installers take is not left out in silence", async () => {
  const box = sandbox({
    "pyproject.toml": MANAGED,
    "mx.ini": "",
    "requirements.txt": "-c c.txt",
    "c.txt": "lib>=1.0.*",
  });
  expect((await box.succeeds()).stderr).toContain('"lib>=1.0.*" is left out of pyproject.toml');
});
