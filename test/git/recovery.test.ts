// git is killed at a chosen point, by a hook or a filter that it runs.
import { chmodSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fingerprint, pinSubmodule, World } from "./world.js";

/** While the file `armed` exists, git gets `kill` when it locks a tracking ref, or writes a file named `m.txt`. */
function setTrap(world, kill) {
  const { box } = world;
  const armed = `[ -e "${box.path("armed")}" ]`;
  box.write({
    "hooks/reference-transaction": `#!/bin/sh\nif ${armed} && [ "$1" = prepared ] && grep -q refs/remotes/origin/trap; then ${kill}; fi\n`,
    smudge: `#!/bin/sh\nif ${armed}; then ${kill}; fi\nexec cat\n`,
    attributes: "m.txt filter=trap\n",
  });
  for (const script of ["hooks/reference-transaction", "smudge"]) chmodSync(box.path(script), 0o755);
  const settings = { "core.hooksPath": "hooks", "core.attributesFile": "attributes" };
  for (const [key, path] of Object.entries(settings)) box.git(".", "config", "--global", key, box.path(path));
  // With `exec`, the script's parent is git.
  box.git(".", "config", "--global", "filter.trap.smudge", `exec ${box.path("smudge")}`);
  return async (args, options) => {
    box.write({ armed: "" });
    const result = await world.run(args, options);
    rmSync(box.path("armed"));
    return result;
  };
}

/** Sources whose next update runs into the trap at a different point each. */
async function prepare() {
  const world = new World();
  const files = { "a.txt": "old\n", "b/file": "old\n", c: "old\n", "empty.py": "", "m.txt": "old\n", "z.txt": "old\n" };
  const [fetching, moving, app, library] = ["fetching", "moving", "app", "library"].map((name) =>
    world.upstream(name, files),
  );
  world.add(["fetch"], { url: fetching.url });
  world.add(["merge", "switch"], { url: moving.url });
  world.add(["submodule"], { url: app.url });
  await world.run();
  fetching.git("branch", "trap");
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
  return { world, tips };
}

function expectWhole(world, tips) {
  for (const [name, tip] of Object.entries(tips))
    expect([world.head(name)[1], world.git(name, "status", "--porcelain")], name).toEqual([tip, ""]);
  expect(world.read("submodule", "lib/z.txt")).toBe("old\n");
  expect(
    Object.keys(fingerprint(world.box.path("sources"))).filter((path) => /\.lock$|journal|mxdev-tmp/.test(path)),
  ).toEqual([]);
}

test("when git alone is killed, even again while mxdev tidies up, nothing blocks the next run", async () => {
  const { world, tips } = await prepare();
  const trapped = setTrap(world, "kill -9 $PPID");
  expect((await trapped([], { code: 1 })).actions).toEqual(world.all("failed"));
  expect((await world.rehearsedRun()).warnings).toEqual({});
  expectWhole(world, tips);
});

test("when mxdev is killed with git, the next run tidies up", async () => {
  const { world, tips } = await prepare();
  // The sandbox starts the command in a process group of its own.
  const trapped = setTrap(world, "kill -9 0");
  for (const name of Object.keys(world.sources))
    expect((await trapped(["--only", name], { code: null })).signal).toBe("SIGKILL");
  expect(world.box.exists("sources/merge/.git/index.lock")).toBe(true);
  expect(world.read("merge", "a.txt")).toBe("new\n");
  const run = await world.rehearsedRun();
  expect(run.warnings).toEqual({});
  expectWhole(world, tips);
});

test("what a developer does after the kill is left alone", async () => {
  const { world } = await prepare();
  const trapped = setTrap(world, "kill -9 0");
  for (const name of ["fetch", "merge", "switch", "submodule"]) await trapped(["--only", name], { code: null });
  const later = new Date(Date.now() + 60_000);
  const writeLater = (name, file, text) => {
    world.write(name, file, text);
    utimesSync(world.box.path("sources", name, file), later, later);
  };
  writeLater("fetch", ".git/index.lock", "");
  writeLater("merge", "a.txt", "mine");
  writeLater("merge", "z.txt", "");
  writeLater("submodule", "lib/a.txt", "mine");
  rmSync(world.box.path("sources/switch/.git/index.lock"));
  writeLater("switch", "a.txt", "staged");
  world.git("switch", "add", "a.txt");
  rmSync(world.box.path("sources/switch/a.txt"));

  const { actions, errors } = await world.run(["--force"], { code: 1 });
  expect(actions).toMatchObject({ fetch: "failed", merge: "skipped", switch: "skipped" });
  expect(errors.map(({ hint }) => hint)).toEqual([expect.stringContaining("another git")]);
  expect(world.box.exists("sources/fetch/.git/index.lock")).toBe(true);
  expect(world.git("fetch", "status", "--porcelain")).toBe("");
  expect([world.read("merge", "a.txt"), world.read("merge", "z.txt"), world.read("merge", "m.txt")]).toEqual([
    "mine",
    "",
    "old\n",
  ]);
  expect([world.git("switch", "show", ":a.txt"), world.read("submodule", "lib/a.txt")]).toEqual(["staged", "mine"]);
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
