// Runs that are interrupted at a chosen point inside git, and what the next run makes of that.
import { spawn } from "node:child_process";
import { chmodSync, readdirSync, renameSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { until } from "../support/terminal.js";
import { Trap } from "./trap.js";
import { fingerprint, pinSubmodule, World } from "./world.js";

/** Where each source of `prepare` is held. */
const POINTS = { fetch: "prepared", merge: "m.txt", switch: "m.txt", submodule: "m.txt", clone: "m.txt" };

/** Sources whose next update runs into the trap at a different point each. */
async function prepare() {
  const world = new World();
  const files = { "a.txt": "old\n", "b/file": "old\n", c: "old\n", "empty.py": "", "m.txt": "old\n", "z.txt": "old\n" };
  const [fetching, moving, app, library] = ["fetching", "moving", "app", "library"].map((name) =>
    world.upstream(name, files),
  );
  const trap = new Trap(world, ["m.txt"]);
  world.add(["fetch"], { url: fetching.url });
  world.add(["merge", "switch"], { url: moving.url });
  world.add(["submodule"], { url: app.url });
  await world.run();
  moving.git("rm", "--quiet", "-r", "b", "c");
  symlinkSync("a.txt", join(moving.path, "link"));
  const tip = moving.commit({
    "a.txt": "new\n",
    b: "new\n",
    "c/file": "new\n",
    'd"é.txt': "new\n",
    "empty.py": "new\n",
    "m.txt": "new\n",
    "z.txt": "new\n",
  });
  moving.git("branch", "next");
  world.sources.switch.branch = "next";
  world.add(["clone"], { url: moving.url });
  const tips = {
    fetch: fetching.commit(),
    merge: tip,
    switch: tip,
    submodule: pinSubmodule(app, "lib", library),
    clone: tip,
  };
  return { world, tips, trap };
}

function expectWhole(world, tips) {
  for (const [name, tip] of Object.entries(tips))
    expect([world.head(name)[1], world.git(name, "status", "--porcelain")], name).toEqual([tip, ""]);
  expect(world.read("submodule", "lib/z.txt")).toBe("old\n");
  expect(
    Object.keys(fingerprint(world.box.path("sources"))).filter((path) => /\.lock$|journal|mxdev-tmp/.test(path)),
  ).toEqual([]);
}

/** Sources that were all killed in the same update, which had written a.txt and added.txt and had removed m.txt. */
async function killedInMove(names, how = "kill all") {
  const world = new World();
  const upstream = world.upstream("lib", {
    "a.txt": "old\n",
    "m.txt": "old\n",
    "other.txt": "old\n",
    "z.txt": "old\n",
  });
  const trap = new Trap(world, ["m.txt"]);
  world.add(names, { url: upstream.url });
  await world.run();
  const tip = upstream.commit({
    "a.txt": "new\n",
    "added.txt": "new\n",
    "m.txt": "new\n".repeat(3000),
    "z.txt": "new\n",
  });
  await trap.interruptRun(world.all("m.txt"), how);
  const unlock = (name) => rmSync(world.box.path("sources", name, ".git/index.lock"));
  return { world, tip, unlock };
}

/** Everything in a checkout but the files by which runs take turns. */
function contents(world, name) {
  return Object.entries(fingerprint(world.box.path("sources", name))).filter(([path]) => !path.includes(".mxdev-run"));
}

test("when git alone is killed, the same run tidies up", async () => {
  const { world, tips, trap } = await prepare();
  expect((await trap.interruptRun(POINTS, "kill git")).code).toBe(1);
  for (const name of ["fetch", "merge", "switch"]) expect(world.git(name, "status", "--porcelain"), name).toBe("");
  expect((await world.rehearsedRun()).warnings).toEqual({});
  expectWhole(world, tips);
});

test("when mxdev is killed with git, even again while it tidies up, the next run recovers", async () => {
  const { world, tips, trap } = await prepare();
  expect((await trap.interruptRun(POINTS, "kill all")).signal).toBe("SIGKILL");
  expect(world.box.exists("sources/merge/.git/index.lock")).toBe(true);
  expect(world.read("merge", "a.txt")).toBe("new\n");
  expect(readdirSync(world.box.path("sources/submodule/lib"))).toEqual([]);
  await trap.interruptRun({ switch: "m.txt" }, "kill all", ["--only", "switch"]);
  expect(await world.states()).toMatchObject({ merge: "behind", switch: "other-ref" });
  expect((await world.rehearsedRun()).warnings).toEqual({});
  expectWhole(world, tips);
});

test("a git that has outlived mxdev is ended before the next run tidies up", async () => {
  const { world, tips, trap } = await prepare();
  await trap.interruptRun(POINTS, "kill mxdev");
  expect((await world.run()).warnings).toEqual({});
  expectWhole(world, tips);
});

test("Ctrl-C lets a move finish, and puts back one that takes too long", async () => {
  const patient = await killedInMove(["lib"], "Ctrl-C, and git goes on");
  expect([patient.world.head("lib")[1], patient.world.git("lib", "status", "--porcelain")]).toEqual([patient.tip, ""]);
  const { world } = await killedInMove(["lib"], "Ctrl-C");
  expect([world.read("lib", "a.txt"), world.git("lib", "status", "--porcelain")]).toEqual(["old\n", ""]);
});

test("looking, editing another file, and a file that git wrote in part do not stop the recovery", async () => {
  const { world, tip, unlock } = await killedInMove(["looked", "edited", "partly", "lock-with-content"]);
  unlock("looked");
  world.git("looked", "status");
  world.write("edited", "other.txt", "mine");
  world.write("partly", "m.txt", "new\n".repeat(1024));
  world.write("lock-with-content", ".git/index.lock", "half an index");
  const run = await world.run(["--force"]);
  expect([run.actions, run.warnings]).toEqual([world.all("updated"), {}]);
  expect([world.head("edited")[1], world.read("edited", "other.txt")]).toEqual([tip, "mine"]);
  const [, saved] = /moved index.lock of an interrupted git to (.*)/.exec(run.said("lock-with-content"));
  expect(world.box.read(`${saved}/index.lock.saved`)).toBe("half an index");
});

test("after anything else that the developer does, nothing is touched, and the commands in the warning work", async () => {
  const names = ["edit", "emptied", "deleted", "staged", "branch", "elsewhere"];
  const { world, tip, unlock } = await killedInMove(names);
  world.write("edit", "a.txt", "mine");
  utimesSync(world.box.path("sources/edit/a.txt"), 1, 1);
  world.write("emptied", "z.txt", "");
  rmSync(world.box.path("sources/deleted/z.txt"));
  for (const name of ["staged", "branch"]) unlock(name);
  world.write("staged", "other.txt", "mine");
  world.git("staged", "add", "other.txt");
  world.git("branch", "checkout", "--quiet", "-b", "topic");
  const journal = JSON.parse(world.read("elsewhere", ".git/mxdev-journal.json"));
  world.write("elsewhere", ".git/mxdev-journal.json", JSON.stringify({ ...journal, machine: "another" }));
  const before = names.map((name) => contents(world, name));

  const { warnings, events } = await world.rehearsedRun(["--force"]);
  expect(warnings).toEqual(world.all("interrupted-checkout"));
  expect(names.map((name) => contents(world, name))).toEqual(before);

  const commands = events.flatMap(({ code, details }) => (code === "interrupted-checkout" ? details : []));
  await world.box.must("sh", ["-ec", commands.join("\n")]);
  expect((await world.run(["--force"])).warnings).toEqual({
    edit: "obstacle",
    emptied: "obstacle",
    deleted: "obstacle",
  });
  expect([world.read("edit", "a.txt"), world.git("edit", "status", "--porcelain")]).toEqual(["mine", "M a.txt"]);
  expect([world.head("staged")[1], world.git("staged", "show", ":other.txt")]).toEqual([tip, "mine"]);
});

test("a short file and a mode of the developer's are not taken for git's, even if they come while mxdev waits", async () => {
  const { world } = await killedInMove(["prefix", "mode", "late"]);
  world.write("prefix", "m.txt", "new\n");
  chmodSync(world.box.path("sources/mode/a.txt"), 0o755);
  const pager = spawn("git", ["cat-file", "--batch"], { cwd: world.box.path("sources/late"), env: world.box.env });
  const { output, done } = world.box.start(process.execPath, [BIN, "-v"]);
  await until(() => output.stderr.includes("late: git check-attr"));
  world.write("late", "a.txt", "mine");
  pager.stdin.end();
  expect((await done).stderr.match(/^warning: .*was interrupted in it, and you have changed/gm)).toHaveLength(3);
  expect([world.read("prefix", "m.txt"), world.read("late", "a.txt")]).toEqual(["new\n", "mine"]);
});

test("a file that the developer empties during the fetch makes git refuse, and stays empty", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const trap = new Trap(world, []);
  world.add(["lib"], { url: upstream.url });
  await world.run();
  upstream.commit({ "README.txt": "new" });
  const { done } = await trap.startRun({ lib: "committed" });
  world.write("lib", "README.txt", "");
  trap.release();
  expect([(await done).code, world.read("lib", "README.txt")]).toEqual([1, ""]);
  expect((await world.run()).warnings).toEqual({ lib: "local-work" });
});

test.skipIf(lacks("git-lfs"))("a kill is recovered from with LFS, with CRLF and in a sparse checkout", async () => {
  const world = new World();
  const trap = new Trap(world, ["m.txt"]);
  const versionOf = (text) => ({ "a.txt": `${text}\r\n`, "far/x": text, "m.txt": text, "z.txt": `${text}\r\n` });
  const plain = world.upstream("plain", { ...versionOf("old"), "far/gone": "" });
  world.box.git(".", "lfs", "install", "--skip-repo");
  const large = world.upstream("large", { ...versionOf("old"), ".gitattributes": "a.txt filter=lfs -text\n" });
  world.add(["crlf", "sparse"], { url: plain.url });
  world.add(["lfs"], { url: large.url });
  await world.run();
  world.git("crlf", "config", "core.autocrlf", "input");
  world.git("sparse", "sparse-checkout", "init", "--cone");
  plain.git("rm", "--quiet", "far/gone");
  for (const upstream of [plain, large]) upstream.commit(versionOf("new"));
  await trap.interruptRun({ crlf: "m.txt", lfs: "m.txt", sparse: "post-index-change" }, "kill all");
  const run = await world.run();
  expect([run.actions, run.warnings]).toEqual([world.all("updated"), {}]);
  for (const name of ["lfs", "sparse"]) expect(world.git(name, "status", "--porcelain"), name).toBe("");
});

test("after Ctrl-C in a move that gives a submodule a new URL, the next run uses that URL", async () => {
  const world = new World();
  const trap = new Trap(world, ["m.txt"]);
  const app = world.upstream("app");
  pinSubmodule(app, "lib", world.upstream("first"));
  world.add(["app"], { url: app.url });
  await world.run();
  pinSubmodule(app, "lib", world.upstream("second"));
  app.commit({ "m.txt": "new" });
  await trap.interruptRun({ app: "m.txt" }, "Ctrl-C, and git goes on");
  await world.run();
  expect(world.read("app", "lib/README.txt")).toBe("second\n");
});

test("a merge that the developer begins after the kill keeps its changes", async () => {
  const { world, unlock } = await killedInMove(["lib"]);
  unlock("lib");
  world.git("lib", "reset", "--quiet", "--hard");
  world.git("lib", "clean", "--force");
  world.git("lib", "merge", "--no-ff", "--no-commit", "origin/main");
  expect((await world.run(["--force"])).actions).toEqual({ lib: "skipped" });
  world.git("lib", "commit", "--no-edit");
  expect(world.git("lib", "show", "HEAD:a.txt")).toBe("new");
});

test("the lock of a commit whose editor is open stays, though the killed command makes the same lock", async () => {
  const { world, unlock } = await killedInMove(["lib"]);
  const { box } = world;
  unlock("lib");
  world.write("lib", "other.txt", "mine");
  const editor = `touch ${box.path("editing")}; until [ -e ${box.path("go")} ]; do sleep 0.1; done; true`;
  const commit = box.must("git", ["commit", "-em", "mine", "other.txt"], {
    cwd: "sources/lib",
    env: { GIT_EDITOR: editor },
  });
  await until(() => box.exists("editing"));
  expect((await world.run(["--force"])).said("lib")).toMatch(/git \(process \d+\) is at work there/);
  expect(box.exists("sources/lib/.git/index.lock")).toBe(true);
  box.write({ go: "" });
  await commit;
  expect(world.git("lib", "show", "HEAD:other.txt")).toBe("mine");
});

test("after a killed fetch or submodule clone, the developer's lock and clone stay", async () => {
  const { world, trap } = await prepare();
  const { box } = world;
  await trap.interruptRun(POINTS, "kill all");
  world.write("fetch", ".git/index.lock", "");
  box.git(".", "clone", "--quiet", join(box.root, "upstream/library.git"), "sources/own");
  const own = world.commit("own");
  renameSync(box.path("sources/own"), box.path("sources/submodule/lib"));

  const { actions, errors } = await world.run(["--force"], { code: 1 });
  expect([actions.fetch, errors.map(({ hint }) => hint)]).toEqual(["failed", [expect.stringContaining("another git")]]);
  expect(box.exists("sources/fetch/.git/index.lock")).toBe(true);
  expect(world.head("submodule/lib")[1]).toBe(own);
});

test("a commit that the developer makes during the fetch is not dropped with a force-push", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const trap = new Trap(world, []);
  upstream.commit();
  world.add(["lib"], { url: upstream.url });
  await world.run();
  upstream.git("commit", "--quiet", "--amend", "--message", "rewritten");
  const { done } = await trap.startRun({ lib: "committed" });
  const own = world.commit("lib");
  trap.release();
  expect((await done).stderr).toContain("it has local work");
  expect(world.head("lib")).toEqual(["main", own]);
});

test("two projects that share a checkout take turns in it, and in cloning it", async () => {
  const world = new World();
  const { box } = world;
  const upstream = world.upstream("lib", { "a.txt": "old\n", "m.txt": "old\n" });
  const trap = new Trap(world, ["m.txt"]);
  world.add(["lib"], { url: upstream.url });
  box.write({ "other/mx.ini": `[settings]\ndefault-target = ../sources\n[lib]\nurl = ${upstream.url}\n` });
  const cloning = await trap.startRun({ lib: "m.txt" });
  await box.succeeds([], { cwd: "other" });
  trap.release();
  expect((await cloning.done).code).toBe(0);

  const tip = upstream.commit({ "a.txt": "new\n", "m.txt": "new\n" });
  const first = await trap.startRun({ lib: "m.txt" });
  const second = box.start(process.execPath, [BIN], { cwd: "other" });
  await until(() => second.output.stderr.includes("Waiting for another mxdev in ../sources/lib"));
  trap.release();
  expect([(await first.done).code, (await second.done).code]).toEqual([0, 0]);
  expect([world.head("lib")[1], world.git("lib", "status", "--porcelain")]).toEqual([tip, ""]);
});

test("an update that meets a developer's fresh lock fails, and changes nothing", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "empty.py": "" });
  world.add(["lib"], { url: upstream.url });
  await world.run();
  upstream.commit({ "empty.py": "new" });
  // The lock appears while mxdev is at work, as an editor's would.
  world.write("lib", ".git/hooks/reference-transaction", "#!/bin/sh\ntouch .git/index.lock\n");
  chmodSync(world.box.path("sources/lib/.git/hooks/reference-transaction"), 0o755);
  await world.run([], { code: 1 });
  rmSync(world.box.path("sources/lib/.git/hooks/reference-transaction"));
  await world.run([], { code: 1 });
  expect([world.box.exists("sources/lib/.git/index.lock"), world.read("lib", "empty.py")]).toEqual([true, ""]);
});

/** Sources that hold the folder `one`, and whose next run is to drop it for `two`. */
async function beforeSparseChange(names, options = {}) {
  const world = new World();
  const upstream = world.upstream("lib", { "one/a.txt": "1\n", "two/b.txt": "2\n", "two/m.txt": "3\n" });
  upstream.git("config", "uploadpack.allowFilter", "true");
  const trap = new Trap(world, ["m.txt"]);
  world.add(names, { url: upstream.url, sparse: "one", ...options });
  await world.run();
  for (const name of names) world.sources[name].sparse = "two";
  return { world, upstream, trap };
}

function expectSparseChanged(world, name) {
  expect(readdirSync(world.box.path("sources", name)).sort(), name).toEqual([".git", "two"]);
  expect([world.read(name, "two/m.txt"), world.git(name, "status", "--porcelain")], name).toEqual(["3\n", ""]);
}

test("a run that is killed while it changes sparse is recovered by the next", async () => {
  const { world, trap } = await beforeSparseChange(["late", "midway", "partly", "edited"]);
  await trap.interruptRun(world.all("two/m.txt", { late: "post-index-change" }), "kill all");
  expect(world.box.exists("sources/late/.git/info/sparse-checkout.lock")).toBe(true);
  world.write("partly", "two/m.txt", "");
  world.write("edited", "two/b.txt", "mine");
  const before = contents(world, "edited");
  expect((await world.rehearsedRun()).warnings).toEqual({ edited: "interrupted-checkout" });
  for (const name of ["late", "midway", "partly"]) expectSparseChanged(world, name);
  expect(contents(world, "edited")).toEqual(before);
});

test("a change of sparse that cannot download its files puts back the ones that it has dropped", async () => {
  const { world, upstream } = await beforeSparseChange(["lib"], { filter: "blob:none" });
  const blob = upstream.git("rev-parse", "HEAD:two/m.txt");
  const object = join(upstream.path, ".git/objects", blob.slice(0, 2), blob.slice(2));
  renameSync(object, world.box.path("object"));
  await world.run([], { code: 1 });
  expect(world.git("lib", "status", "--porcelain")).toBe("");
  renameSync(world.box.path("object"), object);
  expect((await world.run()).warnings).toEqual({});
  expectSparseChanged(world, "lib");
});

test("a kill is recovered from when files of the update are marked skip-worktree or assume-unchanged", async () => {
  const world = new World();
  const versionOf = (text) => ({ "a.txt": text, "m.txt": text, "z.txt": text });
  const upstream = world.upstream("lib", versionOf("old"));
  const trap = new Trap(world, ["m.txt"]);
  const flags = ["skip-worktree", "assume-unchanged"];
  world.add([...flags, "edited"], { url: upstream.url });
  await world.run();
  for (const flag of flags) world.git(flag, "update-index", `--${flag}`, "a.txt", "m.txt", "z.txt");
  world.git("edited", "update-index", "--skip-worktree", "a.txt");
  upstream.commit(versionOf("new"));
  await trap.interruptRun(world.all("m.txt"), "kill all");
  world.write("edited", "z.txt", "mine");
  const { actions, events } = await world.rehearsedRun();
  expect(actions).toEqual({ ...world.all("updated"), edited: "skipped" });
  await world.box.must("sh", ["-ec", events.find(({ code }) => code === "interrupted-checkout").details.join("\n")]);
  expect([world.read("edited", "a.txt"), world.read("edited", "z.txt")]).toEqual(["old", "mine"]);
  for (const flag of flags)
    for (const file of Object.keys(versionOf(""))) expect(world.read(flag, file), `${flag} ${file}`).toBe("new");
});

test("a clone that the developer moves in keeps its files, after a kill and during a run", async () => {
  const world = new World();
  const { box } = world;
  const [upstream, app, library] = ["lib", "app", "library"].map((name) => world.upstream(name, { "m.txt": "old" }));
  const trap = new Trap(world, ["m.txt"]);
  world.add(["killed"], { url: upstream.url });
  world.add(["running"], { url: app.url });
  await world.run();
  function moveCloneTo(place) {
    box.git(".", "clone", "--quiet", library.path, "sources/own");
    world.commit("own");
    renameSync(box.path("sources/own"), box.path("sources", place));
    return contents(world, place);
  }
  upstream.commit({ "a/m.txt": "old", "z/m.txt": "old" });
  await trap.interruptRun({ killed: "a/m.txt" }, "kill all");
  const afterKill = moveCloneTo("killed/z");
  // This keeps the update from writing again what recovery might delete.
  world.write("killed", "m.txt", "mine");
  pinSubmodule(app, "lib", library);
  const { done } = await trap.startRun({ running: "m.txt" });
  const duringRun = moveCloneTo("running/lib");
  trap.release();
  expect((await done).code).toBe(0);
  expect(contents(world, "killed/z")).toEqual(afterKill);
  expect(contents(world, "running/lib")).toEqual(duringRun);
});

test("a kill is recovered from in an update that changes the attributes of its files", async ({ skip }) => {
  const world = new World();
  const versionOf = (text) => ({ "a.txt": text, "m.txt": text, "z.txt": text });
  const upstream = world.upstream("lib", { ...versionOf("old\n"), ".gitattributes": "*.txt text eol=crlf\n" });
  const [major, minor] = upstream.git("version").match(/\d+/g).map(Number);
  skip(major === 2 && minor < 41, "this git cannot read the attributes of another commit");
  const trap = new Trap(world, ["m.txt"]);
  world.add(["lib"], { url: upstream.url });
  await world.run();
  upstream.commit({ ...versionOf("new\n"), ".gitattributes": "" });
  await trap.interruptRun({ lib: "m.txt" }, "kill all");
  expect((await world.run()).warnings).toEqual({});
  expect([world.read("lib", "z.txt"), world.git("lib", "status", "--porcelain")]).toEqual(["new\n", ""]);
});
