import { expect, test } from "vitest";
import { pinSubmodule, World } from "./world.js";

test("each mode checks out and updates as deep as it says", async () => {
  const world = new World();
  const [app, library, deep] = ["app", "library", "deep"].map((name) => world.upstream(name));
  const publish = (text) => {
    deep.commit({ version: text });
    pinSubmodule(library, "deep", deep);
    library.commit({ version: text });
    pinSubmodule(app, "lib", library);
  };
  const modes = ["always", "checkout", "recursive", "never"];
  const versions = (file) =>
    modes.map((mode) => (world.box.exists(`sources/${mode}/${file}`) ? world.read(mode, file) : "none"));
  for (const submodules of modes) world.add([submodules], { url: app.url, submodules });
  publish("1");
  await world.run();
  expect(versions("lib/version")).toEqual(["1", "1", "1", "none"]);
  expect(versions("lib/deep/version")).toEqual(["none", "none", "1", "none"]);

  publish("2");
  pinSubmodule(app, "added", deep);
  const run = await world.rehearsedRun();
  expect([run.actions, run.warnings]).toEqual([world.all("updated"), {}]);
  expect(versions("lib/version")).toEqual(["2", "1", "2", "none"]);
  expect(versions("lib/deep/version")).toEqual(["none", "none", "2", "none"]);
  expect(versions("added/version")).toEqual(["2", "none", "2", "none"]);
  expect((await world.run()).actions).toEqual(world.all("unchanged"));
  expect(await world.states()).toEqual(world.all("ok"));
});

test("work in a submodule is local work; being behind, or on a commit of no branch, is not", async () => {
  const world = new World();
  const app = world.upstream("app");
  const library = world.upstream("library", { "a.txt": "a\n", ".gitignore": "*.log\n" });
  const first = library.git("rev-parse", "HEAD");
  const pinned = library.commit();
  library.git("update-ref", "refs/pull/1/head", pinned);
  library.git("reset", "--quiet", "--hard", first);
  pinSubmodule(app, "lib", library, pinned);
  world.add(["clean", "behind", "edit", "commit", "ignored"], { url: app.url });
  await world.run();
  world.git("clean/lib", "fetch", "--quiet");
  world.git("behind/lib", "checkout", "--quiet", first);
  world.write("edit", "lib/a.txt", "mine");
  world.write("ignored", "lib/build.log", "mine");
  const committed = world.commit("commit/lib");

  expect(await world.states()).toEqual(world.all("ok", { behind: "behind", edit: "local-work", commit: "local-work" }));
  const idle = await world.rehearsedRun();
  expect([idle.actions, idle.warnings]).toEqual([world.all("unchanged", { behind: "updated" }), {}]);
  expect(world.head("behind/lib")[1]).toBe(pinned);

  const newer = library.commit({ "a.txt": "new\n", "build.log": "theirs" });
  pinSubmodule(app, "lib", library);
  expect((await world.rehearsedRun()).warnings).toEqual({
    edit: "local-work",
    commit: "local-work",
    ignored: "vcs-warning",
  });
  const forced = await world.run(["--force"]);
  expect(Object.keys(forced.warnings).sort()).toEqual(["commit", "edit", "ignored"]);
  expect(forced.actions.ignored).toBe("skipped");
  expect(Object.keys(world.sources).map((name) => world.head(`${name}/lib`)[1])).toEqual([
    newer,
    newer,
    pinned,
    committed,
    pinned,
  ]);
  expect([world.read("edit", "lib/a.txt"), world.read("ignored", "lib/build.log")]).toEqual(["mine", "mine"]);
});

test("sparse can drop a folder with a submodule, which stays as it is", async () => {
  const world = new World();
  const app = world.upstream("app", { "one/a.txt": "1", "two/b.txt": "2" });
  pinSubmodule(app, "two/deep/lib", world.upstream("library", { ".gitignore": "*.env\n" }));
  world.add(["app"], { url: app.url });
  await world.run();
  world.git("app", "config", "submodule.recurse", "true");
  world.write("app", "two/deep/lib/my.env", "mine");
  world.sources.app.sparse = "one";
  expect((await world.rehearsedRun()).actions).toEqual({ app: "updated" });
  expect([world.box.exists("sources/app/two/b.txt"), world.read("app", "two/deep/lib/my.env")]).toEqual([
    false,
    "mine",
  ]);
  expect((await world.run()).actions).toEqual({ app: "unchanged" });
});
