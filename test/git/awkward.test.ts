// Checkouts that git itself makes awkward: changes that it hides, and paths that change their kind or their spelling.
import { chmodSync, chownSync, linkSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lacks, which } from "../support/programs.js";
import { pinSubmodule, World } from "./world.js";

test("a submodule becomes a folder or a file, at once or later, and the developer's files stay", async () => {
  const world = new World();
  const library = world.upstream("library", { "a.txt": "a\n", ".gitignore": "*.log\n" });
  const upstreams = ["folder", "file", "later"].map((name) => world.upstream(name));
  const [folder, file, later] = upstreams;
  for (const upstream of upstreams) pinSubmodule(upstream, "lib", library);
  world.add(["clean", "untracked", "edited", "clash"], { url: folder.url });
  world.add(["file"], { url: file.url });
  world.add(["later"], { url: later.url });
  await world.run();
  for (const upstream of upstreams) upstream.git("rm", "--quiet", "lib");
  later.commit();
  await world.run();
  for (const upstream of [folder, later]) upstream.commit({ "lib/a.txt": "vendored", "lib/new.txt": "vendored" });
  file.commit({ lib: "vendored" });
  const own = { untracked: "lib/cache/build.log", edited: "lib/a.txt", clash: "lib/new.txt" };
  for (const [name, path] of Object.entries(own)) world.write(name, path, "mine");

  const run = await world.rehearsedRun(["--force"]);
  expect(run.warnings).toEqual({ edited: "obstacle", clash: "obstacle" });
  for (const name of ["clean", "untracked", "later"]) expect(world.read(name, "lib/a.txt"), name).toBe("vendored");
  expect([world.read("file", "lib"), world.git("clean", "status", "--porcelain")]).toEqual(["vendored", ""]);
  for (const [name, path] of Object.entries(own)) expect(world.read(name, path), name).toBe("mine");
  expect(world.box.read(`${/former submodule lib to (.*)/.exec(run.said("clean"))[1]}/a.txt`)).toBe("a\n");
});

test("a folder becomes a submodule, also around ignored files, and comes back after deinit", async () => {
  const world = new World();
  const library = world.upstream("library", { "a.txt": "library" });
  const app = world.upstream("app", { "lib/a.txt": "vendored", ".gitignore": "*.log\n" });
  world.add(["clean", "ignored", "untracked"], { url: app.url });
  await world.run();
  world.write("ignored", "lib/cache/build.log", "mine");
  world.write("untracked", "lib/notes.txt", "mine");
  app.git("rm", "--quiet", "-r", "lib");
  pinSubmodule(app, "lib", library);

  expect((await world.rehearsedRun()).warnings).toEqual({ untracked: "obstacle" });
  for (const name of ["clean", "ignored"]) expect(world.read(name, "lib/a.txt"), name).toBe("library");
  expect(world.read("ignored", "lib/cache/build.log")).toBe("mine");
  expect(world.git("clean", "submodule", "status")).toMatch(/^\w+ lib/);

  world.git("clean/lib", "branch", "mine");
  world.git("clean", "submodule", "deinit", "lib");
  library.commit({ "a.txt": "newer" });
  pinSubmodule(app, "lib", library);
  await world.run();
  expect([world.read("clean", "lib/a.txt"), world.git("clean", "status", "--porcelain")]).toEqual(["newer", ""]);
  expect(world.git("clean/lib", "branch", "--list", "mine")).toBe("mine");
});

test("a submodule that comes back under its old name gets its new URL", async () => {
  const world = new World();
  const app = world.upstream("app");
  pinSubmodule(app, "lib", world.upstream("first"));
  world.add(["app"], { url: app.url });
  await world.run();
  app.git("rm", "--quiet", "lib");
  app.commit({ "lib/vendored": "" });
  await world.run();
  app.git("rm", "--quiet", "-r", "lib");
  pinSubmodule(app, "lib", world.upstream("second"));
  await world.run();
  expect(world.read("app", "lib/README.txt")).toBe("second\n");
});

test("a checkout with a separate git folder is not its own other working tree", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.box.git(".", "clone", "--quiet", "--separate-git-dir=lib.git", upstream.url, "sources/lib");
  world.git("lib", "worktree", "add", "--quiet", world.box.path("topic"));
  world.add(["lib"], { url: upstream.url });
  upstream.commit();
  expect((await world.rehearsedRun()).actions).toEqual({ lib: "updated" });
});

test("a submodule's URL gets no more trust than git gives it", async () => {
  const world = new World();
  const app = world.upstream("app");
  pinSubmodule(app, "lib", world.upstream("library"));
  world.add(["app"], { url: app.url });
  world.box.git(".", "config", "--global", "protocol.file.allow", "user");
  expect((await world.run([], { code: 1 })).errors[0].details.join()).toContain("transport 'file' not allowed");
});

test("a rename that changes only letter case is followed, but not over another file of that name", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "Readme.md": "text" });
  world.add(["same-file", "other-file"], { url: upstream.url });
  await world.run();
  // A hard link makes both spellings one file, as they are on macOS and Windows.
  linkSync(world.box.path("sources/same-file/Readme.md"), world.box.path("sources/same-file/README.md"));
  world.git("same-file", "config", "core.ignorecase", "true");
  world.git("same-file", "status");
  world.write("other-file", "README.md", "mine");
  upstream.git("mv", "Readme.md", "README.md");
  upstream.commit();
  expect((await world.rehearsedRun()).actions).toEqual({ "same-file": "updated", "other-file": "skipped" });
});

test("edits that git hides are local work, but a flag alone or a sparse checkout is not", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "a.txt": "a\n", "b.txt": "b\n", "far/c.txt": "c\n" });
  const flags = ["skip-worktree", "assume-unchanged"];
  world.add([...flags, "flag-alone", "sparse"], { url: upstream.url });
  await world.run();
  for (const flag of flags) {
    world.git(flag, "update-index", `--${flag}`, "a.txt");
    world.write(flag, "a.txt", "mine");
    world.git("flag-alone", "update-index", `--${flag}`, "b.txt");
  }
  world.git("sparse", "sparse-checkout", "init", "--cone");
  upstream.commit({ "a.txt": "new\n", "far/c.txt": "new\n" });
  const each = (value) => Object.fromEntries(flags.map((flag) => [flag, value]));
  expect((await world.rehearsedRun()).warnings).toEqual(each("local-work"));
  expect((await world.rehearsedRun(["--force"])).warnings).toEqual(each("obstacle"));
  expect(Object.keys(world.sources).map((name) => world.read(name, "a.txt"))).toEqual([
    "mine",
    "mine",
    "new\n",
    "new\n",
  ]);
});

test("a cherry-pick or revert in progress, and a branch that another working tree is rebasing, hold an update back", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const old = upstream.commit();
  upstream.git("branch", "next");
  world.add(["cherry-pick", "revert", "rebase"], { url: upstream.url });
  await world.run();
  // Picking a commit that is there already stops with no changed file.
  await world.box.exec("git", ["cherry-pick", "HEAD"], { cwd: "sources/cherry-pick" });
  world.git("revert", "revert", "--no-commit", "HEAD");
  world.git("revert", "restore", "--staged", "--worktree", "--source=HEAD", ".");
  world.git("rebase", "worktree", "add", "--quiet", world.box.path("other"), "next");
  await world.box.exec("git", ["rebase", "--exec", "false", "HEAD~"], { cwd: "other" });
  world.sources.rebase.branch = "next";
  upstream.commit();
  upstream.git("branch", "--force", "next");

  const run = await world.rehearsedRun(["--force"]);
  expect(run.actions).toEqual(world.all("skipped"));
  for (const name of ["cherry-pick", "revert"]) expect(run.said(name)).toContain(`a ${name} in progress`);
  expect(run.said("rebase")).toContain("next is being rebased");
  expect(world.git("rebase", "rev-parse", "next")).toBe(old);
});

test("a branch or tag that upstream replaces by a folder of that name, or the reverse, stops no fetch", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  for (const ref of ["heads/fix", "heads/old/one", "tags/v1"]) upstream.git("update-ref", `refs/${ref}`, "HEAD");
  world.add(["full"], { url: upstream.url });
  world.add(["shallow"], { url: upstream.url, depth: 1, branch: "old/one" });
  await world.run();
  const tip = upstream.commit();
  for (const ref of ["heads/fix", "heads/old/one", "tags/v1"]) upstream.git("update-ref", "-d", `refs/${ref}`);
  for (const ref of ["heads/fix/one", "heads/old", "tags/v1/final", "tags/v2"])
    upstream.git("update-ref", `refs/${ref}`, tip);
  world.git("shallow", "branch", "--move", "mine");
  world.sources.shallow.branch = "old";
  expect((await world.rehearsedRun()).actions).toEqual(world.all("updated"));
  expect(world.git("full", "rev-parse", "HEAD", "origin/fix/one", "origin/old", "v2")).toBe(
    [tip, tip, tip, tip].join("\n"),
  );
  expect([world.git("full", "tag"), world.head("shallow")]).toEqual(["v1\nv2", ["old", tip]]);
});

test("a force-push is followed after the developer's own pull", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.add(["pulled"], { url: upstream.url });
  await world.run();
  upstream.commit();
  world.git("pulled", "pull", "--quiet", "--ff-only");
  // This one has no note, and only the oldest entry of a reflog knows what it cloned.
  world.add(["by-hand"], { url: upstream.url });
  world.box.git(".", "clone", "--quiet", upstream.url, "sources/by-hand");
  for (const ref of ["HEAD", "main"]) world.git("by-hand", "reflog", "expire", "--expire=all", ref);
  upstream.git("reset", "--quiet", "--hard", "HEAD~");
  const tip = upstream.commit();
  expect((await world.rehearsedRun()).warnings).toEqual({});
  for (const name of ["pulled", "by-hand"]) expect(world.head(name)).toEqual(["main", tip]);
});

test("depth = 0 deepens a shallow checkout, and an unset depth leaves it", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.git("tag", "v1");
  const tip = upstream.commit();
  const refs = { branch: {}, pinned: { rev: tip }, unset: {} };
  for (const [name, ref] of Object.entries(refs)) world.add([name], { url: upstream.url, depth: 1, ...ref });
  await world.run();
  for (const name of ["branch", "pinned"]) world.sources[name].depth = 0;
  world.add(["unset"], { url: upstream.url });
  await world.rehearsedRun();
  for (const name of ["branch", "pinned"]) expect(world.git(name, "describe", "--tags")).toMatch(/^v1-1-/);
  expect(world.git("unset", "rev-parse", "--is-shallow-repository")).toBe("true");
});

const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${"a".repeat(64)}\nsize 5\n`;
const LFS_FILES = { "data/.gitattributes": "*.bin filter=lfs -text\n", "data/model.bin": POINTER };

test("LFS pointers get a warning, after a clone and after an update", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "about-lfs.txt": POINTER, ".gitattributes": "* text=auto\n" });
  world.add(["updated"], { url: upstream.url });
  expect((await world.run()).warnings).toEqual({});
  upstream.commit(LFS_FILES);
  world.add(["cloned"], { url: upstream.url });
  const run = await world.run();
  expect(run.warnings).toEqual(world.all("lfs-pointers"));
  expect(run.said("cloned")).toContain("data/model.bin");
});

test.skipIf(lacks("git-lfs"))("files that git-lfs has filled in get no warning", async () => {
  const world = new World();
  world.box.git(".", "lfs", "install", "--skip-repo");
  world.add(["lib"], { url: world.upstream("lib", { ...LFS_FILES, "data/model.bin": "model" }).url });
  expect([(await world.run()).warnings, world.read("lib", "data/model.bin")]).toEqual([{}, "model"]);
});

/** A PATH with only git, as this script, and what git needs to run a filter. */
function pathWithGit(box, script = "") {
  mkdirSync(box.path("bin"));
  symlinkSync(which("sh"), box.path("bin/sh"));
  box.write({ "bin/git": `#!/bin/sh\n${script}\nexec ${which("git")} "$@"\n` });
  chmodSync(box.path("bin/git"), 0o755);
  return { PATH: box.path("bin") };
}

test("the hint names a missing git-lfs, a held lock, a failing hook and a wrong URL", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.add(["lock", "hook"], { url: upstream.url });
  await world.run();
  upstream.commit();
  world.write("lock", ".git/index.lock", "");
  world.write("hook", ".git/hooks/reference-transaction", "#!/bin/sh\nexit 1\n");
  chmodSync(world.box.path("sources/hook/.git/hooks/reference-transaction"), 0o755);
  world.add(["lfs"], { url: world.upstream("lfs", LFS_FILES).url });
  world.add(["url"], { url: `${upstream.url}-not` });
  world.box.git(".", "config", "--global", "filter.lfs.process", "git-lfs filter-process");
  world.box.git(".", "config", "--global", "filter.lfs.required", "true");
  const { errors } = await world.run([], { code: 1, env: pathWithGit(world.box) });
  const hints = [/remove the lock file/, /^Mend the cause/, /Install git-lfs/, /url is right/];
  expect(errors.map(({ hint }) => hint)).toEqual(hints.map((hint) => expect.stringMatching(hint)));
});

test.skipIf(process.getuid() !== 0)("the hint names another owner", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.add(["lib"], { url: upstream.url });
  await world.run();
  chownSync(world.box.path("sources/lib"), 12345, 12345);
  expect((await world.run([], { code: 1 })).errors[0].hint).toContain("belongs to another user");
});

test("when a git that is too old fails, the hint names the oldest one that works", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.add(["lib"], { url: upstream.url });
  await world.run();
  rmSync(join(upstream.path, "README.txt"));
  upstream.commit();
  const script = `case "$*" in --version) echo git version 2.17.1; exit;; *--show-forced*) echo unknown option >&2; exit 129;; esac`;
  const { errors } = await world.run([], { code: 1, env: pathWithGit(world.box, script) });
  expect(errors[0].hint).toContain("needs git 2.30 or later, and this is git 2.17");
});
