import { chmodSync, lstatSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { folderSource, MANAGED, uvTable } from "./support.js";

const OVERRIDE = "[settings]\nversion-overrides = foo==2\n";
const pinned = (constraints, pyproject = MANAGED) =>
  sandbox({ "pyproject.toml": pyproject, "requirements.txt": "-c constraints.txt\n", "constraints.txt": constraints });

test("writes the documented form", async () => {
  const box = pinned("a.b==1\nsix==1.16.0\n", '[project]\ndependencies = ["a.b"]\n[tool.uv]\nmanaged = true\n');
  await box.write({ "mx.ini": OVERRIDE + folderSource(box, "a.b") }).succeeds();
  expect(box.read("pyproject.toml")).toBe(`[project]
dependencies = ["a.b"]
[tool.uv]
managed = true
override-dependencies = [
    "foo==2",  # managed by mxdev
]
constraint-dependencies = [
    # managed by mxdev - do not edit
    # begin constraints from: constraints.txt
    # a.b==1 -> mxdev disabled (source)
    "six==1.16.0",
    # end constraints from: constraints.txt
]

[tool.uv.sources]
"a.b" = {path = "sources/a.b", editable = true}  # managed by mxdev
`);
});

test.each([
  ["has no managed key", "[tool.uv]\npackage = true\n"],
  ["has managed = false", "[tool.uv]\nmanaged = false\n"],
  ["is managed by another tool", "[tool.rye]\nmanaged = true\n"],
  ["is invalid, and says nothing of being managed", "[tool.uv\n"],
])("leaves alone a file that %s", async (_, text) => {
  const box = sandbox({ "pyproject.toml": text, "mx.ini": OVERRIDE });
  await box.succeeds(["--strict"]);
  expect(box.read("pyproject.toml")).toBe(text);
});

test.each([["-f"], ["--dry-run"]])("%s does not write it", async (flag) => {
  const box = sandbox({ "pyproject.toml": MANAGED, "mx.ini": OVERRIDE });
  await box.succeeds([flag]);
  expect(box.read("pyproject.toml")).toBe(MANAGED);
});

test("keeps the mode, the link to the file, its BOM and its line ends", async () => {
  const original = `\ufeff${MANAGED.trimEnd().replaceAll("\n", "\r\n")}`;
  const box = sandbox({ "real.toml": original, "mx.ini": OVERRIDE });
  chmodSync(box.path("real.toml"), 0o664);
  symlinkSync("real.toml", box.path("pyproject.toml"));
  await box.succeeds();
  const added = '\r\noverride-dependencies = [\r\n    "foo==2",  # managed by mxdev\r\n]';
  expect(box.read("real.toml")).toBe(original + added);
  expect(statSync(box.path("real.toml")).mode & 0o777).toBe(0o664);
  expect(lstatSync(box.path("pyproject.toml")).isSymbolicLink()).toBe(true);
});

test("a file that a formatter has only respaced is not touched", async () => {
  const box = sandbox({ "pyproject.toml": MANAGED });
  await box.write({ "mx.ini": OVERRIDE + folderSource(box, "a") }).succeeds();
  const formatted = box.read("pyproject.toml").replaceAll("  #", " #").replace("{path", "{ path");
  await box.write({ "pyproject.toml": formatted }).succeeds();
  expect(box.read("pyproject.toml")).toBe(formatted);
});

test("warns of entries from mx.local.ini and --set, and of no others", async () => {
  const box = sandbox({ "pyproject.toml": MANAGED });
  box.write({ "mx.ini": folderSource(box, "shared"), "mx.local.ini": folderSource(box, "mine") });
  const { stderr } = await box.succeeds(["--set", "version-overrides=foo==2"]);
  expect(stderr).toMatch(/^warning: .*do not commit them: mine, foo==2$/m);
});

test.each([
  ["broken syntax", `${MANAGED}oops = [\n"a" "b"]\n`, /pyproject\.toml:8: .*not valid TOML/],
  ["a key twice", `${MANAGED}managed = true\n`, /pyproject\.toml:7: .*not valid TOML/],
  ["UTF-16", Buffer.from(`\ufeff${MANAGED}`, "utf16le"), /not UTF-8/],
  ["a list that is none", `${MANAGED}override-dependencies = "foo"\n`, /pyproject\.toml:7: .*is not a list/],
  ["an inline [tool.uv]", "[tool]\nuv = {managed = true}\n", /pyproject\.toml:2: .*inline table/],
  ["a clash with what was set aside", `${MANAGED}# managed = 1  # set aside by mxdev\n`, /toml:7: .*no longer fit/],
])("%s is a clear error, and no file changes", async (_, content, message) => {
  const box = sandbox({ "pyproject.toml": content, "mx.ini": OVERRIDE, "requirements-mxdev.txt": "before\n" });
  expect(await box.fails()).toMatch(message);
  expect(box.read("pyproject.toml")).toBe(content.toString());
  expect(box.read("requirements-mxdev.txt")).toBe("before\n");
  expect(box.exists("constraints-mxdev.txt")).toBe(false);
});

describe.skipIf(lacks(tool("python")))("as tomllib reads it", () => {
  test("install modes, paths, and an override of a source", async () => {
    const box = sandbox({ "pyproject.toml": MANAGED, "lib/moved/py/.keep": "" });
    const sections = [
      "[settings]\nversion-overrides =\n  Fixed==1\n  foo==2; os_name == 'nt'\n  foo==3; os_name != 'nt'\n",
      folderSource(box, "fixed", "install-mode = fixed"),
      folderSource(box, "skipped", "install-mode = skip"),
      folderSource(box, "unused", "use = false"),
      `[other]\nvcs = fs\nurl = moved\npath = ${box.path("lib/moved")}\nsubdirectory = py/\n`,
    ];
    await box.write({ "mx.ini": sections.join("") }).succeeds();
    expect(await uvTable(box)).toEqual({
      managed: true,
      "override-dependencies": [
        "foo==2; os_name == 'nt'",
        "foo==3; os_name != 'nt'",
        "fixed @ file:///${PROJECT_ROOT}/sources/fixed",
      ],
      "constraint-dependencies": ["fixed", "other"],
      sources: { fixed: { path: "sources/fixed", editable: false }, other: { path: "lib/moved/py", editable: true } },
    });
  });

  test("pins lose comments, hashes and credentials, and quotes stay text", async () => {
    const lines = [
      "a==1  # why",
      `b==2 \\\n  --hash=sha256:${"0".repeat(64)}`,
      `c==3; platform_release == '"]' or os_name == "a'b"`,
      "d @ https://me:secret@host.invalid/d.zip",
      "e==${VERSION}",
      "--pre",
      '# "], evil = ["\x1b',
    ];
    const box = pinned(`${lines.join("\n")}\n`).write({ "mx.ini": "" });
    const { stderr } = await box.succeeds();
    expect(await uvTable(box)).toEqual({
      managed: true,
      "constraint-dependencies": ["a==1", "b==2", lines[2], "d @ https://host.invalid/d.zip"],
    });
    expect(stderr).toMatch(/warning: .*URL of d .* without its credentials/);
    expect(stderr).toMatch(/warning: .*line for e is left out/);
  });

  test("a user's entries survive, and those that mx.ini decides are reported and come back", async () => {
    const original = `${MANAGED}override-dependencies = ["mine==1", "Foo==1"]
constraint-dependencies = ["held<2", "a-b==1"]\n[tool.uv.sources]\nown = {path = "own"}\nA_B = {path = "old"}\n`;
    const box = sandbox({ "pyproject.toml": original });
    const { stderr } = await box.write({ "mx.ini": OVERRIDE + folderSource(box, "a.b") }).succeeds();
    expect(stderr).toContain(
      '"Foo==1" in override-dependencies, "a-b==1" in constraint-dependencies, "A_B" in sources',
    );
    expect(await uvTable(box)).toEqual({
      managed: true,
      "override-dependencies": ["mine==1", "foo==2"],
      "constraint-dependencies": ["held<2", "a.b"],
      sources: { own: { path: "own" }, "a.b": { path: "sources/a.b", editable: true } },
    });
    await box.succeeds(["--strict"]);
    await box.write({ "mx.ini": "" }).succeeds();
    expect(box.read("pyproject.toml")).toBe(original);
  });

  test("uv-constraint-dependencies = false leaves that key as it is", async () => {
    const box = pinned("six==1\n").write({ "mx.ini": "" });
    await box.succeeds();
    box.write({ "constraints.txt": "six==2\n", "mx.ini": `${OVERRIDE}UV-Constraint-Dependencies = "No"  # ours\n` });
    await box.succeeds();
    expect(await uvTable(box)).toMatchObject({
      "constraint-dependencies": ["six==1"],
      "override-dependencies": ["foo==2"],
    });
  });
});
