// What earlier releases stored still opens. test-data/format-1 holds files exactly as commit 54037bd wrote them.
import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pinSubmodule } from "./git/world.js";
import { ROOT } from "./support/programs.js";
import { sandbox } from "./support/sandbox.js";
import { Upstream } from "./support/upstream.js";

const STORED = join(ROOT, "test-data", "format-1");

/** The stored project, with its checkout at the first of upstream's three commits. Fixed dates fix their hashes. */
function storedProject() {
  const box = sandbox();
  const date = "2020-01-01T00:00:00Z";
  Object.assign(box.env, { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date, GIT_DEFAULT_HASH: "sha1" });
  const library = new Upstream(box, "library");
  const upstream = new Upstream(box, "lib", { "a.txt": "old\n", "m.txt": "old\n" });
  box.git(".", "config", "--global", `url.${join(box.root, "upstream")}/.insteadOf`, "https://example.invalid/");
  box.git(".", "clone", "--quiet", "https://example.invalid/lib.git", "sources/lib");
  const moved = upstream.commit({ "a.txt": "new\n", "m.txt": "new\n" });
  const addSubmodule = () =>
    pinSubmodule(upstream, "sub", { url: "https://example.invalid/library.git" }, library.git("rev-parse", "HEAD"));
  const restore = (name, path) => cpSync(join(STORED, name), box.path(path), { recursive: true });
  restore("project", ".");
  restore("cache", ".mxdev_cache");
  restore("note.json", "sources/lib/.git/mxdev.json");
  return { box, moved, addSubmodule, restore };
}

test("the cache serves an offline run, and the marked pyproject.toml needs no change", async () => {
  const { box } = storedProject();
  const before = box.read("pyproject.toml");
  await box.succeeds(["-o", "--strict"]);
  expect([box.active("constraints-mxdev.txt"), box.read("pyproject.toml")]).toEqual([
    ["six==1.16.0", "foo==2"],
    before,
  ]);
});

test("without the configuration, the marks give the user's own pyproject.toml back", async () => {
  const { box, restore } = storedProject();
  restore("pyproject-before.toml", "expected.toml");
  await box.write({ "mx.ini": "[settings]\n", "requirements.txt": "" }).succeeds(["-o"]);
  expect(box.read("pyproject.toml")).toBe(box.read("expected.toml"));
});

test("the lock brings back its revision and its text", async () => {
  const { box } = storedProject();
  await box.must("rm", ["-r", "sources", ".mxdev_cache"]);
  await box.succeeds(["--locked", "--strict"]);
  expect([box.read("sources/lib/a.txt"), box.active("constraints-mxdev.txt")[0]]).toEqual(["old\n", "six==1.16.0"]);
});

test("the note tells the developer's switch from a change of the configuration", async () => {
  const { box } = storedProject();
  box.git("sources/lib", "switch", "--create", "topic");
  expect((await box.succeeds(["-f", "--set", "requirements-in="])).stderr).toContain("it was switched to topic");
});

test("the journal of a killed move is tidied up after", async () => {
  const { box, moved, restore } = storedProject();
  box.git("sources/lib", "fetch", "--quiet");
  box.write({ "sources/lib/a.txt": "new\n", "sources/lib/.git/index.lock": "" });
  await box.must("rm", ["sources/lib/m.txt"]);
  restore("journal-of-move.json", "sources/lib/.git/mxdev-journal.json");
  await box.succeeds(["-f", "--strict", "--set", "requirements-in="]);
  expect([box.git("sources/lib", "rev-parse", "HEAD"), box.git("sources/lib", "status", "--porcelain")]).toEqual([
    moved,
    "",
  ]);
});

/** The release was killed in a new submodule, when git had written `files` and no index. */
function killedInSubmodule(files) {
  const { box, addSubmodule, restore } = storedProject();
  addSubmodule();
  box.git("sources/lib", "pull", "--quiet", "--ff-only");
  mkdirSync(box.path("sources/lib/.git/modules"));
  box.git("sources/lib", "init", "--quiet", "--separate-git-dir=.git/modules/sub", "sub");
  if (files) box.git("sources/lib/sub", "fetch", "--quiet", "https://example.invalid/library.git");
  restore("journal-of-submodule.json", "sources/lib/.git/mxdev-journal.json");
  return box.write(files ?? {});
}

test.each([
  ["clone", undefined],
  ["checkout", { "sources/lib/sub/README.txt": "library\n", "sources/lib/sub/folder/begun": "" }],
])("the journal of a killed submodule %s has the half clone moved away", async (_, files) => {
  const box = killedInSubmodule(files);
  const { stderr } = await box.succeeds(["-f", "--strict", "--set", "requirements-in="]);
  expect(stderr).toContain("moved the unfinished clone of the submodule sub to sources/lib/.git/mxdev-saved/");
  expect(box.read("sources/lib/sub/README.txt")).toBe("library\n");
});

test("a half clone stays once the developer has written in it", async () => {
  const box = killedInSubmodule({ "sources/lib/sub/README.txt": "mine\n" });
  expect((await box.succeeds(["-f", "--set", "requirements-in="])).stderr).toContain("sub is not updated");
  expect(box.read("sources/lib/sub/README.txt")).toBe("mine\n");
});
