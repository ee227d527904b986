// File names that are not UTF-8, as old repositories and unpacked archives have them.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Trap } from "./trap.js";
import { pinSubmodule, World } from "./world.js";

const inLatin1 = (folder, name) => Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(name, "latin1")]);

test("an update that is killed after git has written such files is put back and done again", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "m.txt": "old\n" });
  writeFileSync(inLatin1(upstream.path, "café.txt"), "old\n");
  upstream.commit();
  const trap = new Trap(world, ["m.txt"]);
  world.add(["untouched", "edited"], { url: upstream.url });
  await world.run();
  for (const name of ["added-é.txt", "café.txt"]) writeFileSync(inLatin1(upstream.path, name), "new\n");
  const tip = upstream.commit({ "m.txt": "new\n" });
  await trap.interruptRun(world.all("m.txt"), "kill all");
  const mine = inLatin1(world.box.path("sources/edited"), "café.txt");
  writeFileSync(mine, "mine\n");

  const { warnings, events } = await world.run();
  expect(warnings).toEqual({ edited: "interrupted-checkout" });
  expect([world.head("untouched")[1], world.git("untouched", "status", "--porcelain")]).toEqual([tip, ""]);
  expect(readFileSync(mine, "utf8")).toBe("mine\n");

  await world.box.must("sh", ["-ec", events.find(({ code }) => code === "interrupted-checkout").details.join("\n")]);
  expect(world.git("edited", "status", "--porcelain")).toBe('M "caf\\351.txt"');
});

test("a fetch that is killed while it stores a branch with such a name is recovered from", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const trap = new Trap(world, []);
  world.add(["lib"], { url: upstream.url });
  await world.run();
  await world.box.must("sh", ["-c", `git branch "$(printf 'caf\\351')"`], { cwd: upstream.path });
  await trap.interruptRun({ lib: "prepared" }, "kill all");
  expect((await world.run()).warnings).toEqual({});
  expect(world.git("lib", "branch", "--remotes")).toContain("origin/caf");
});

test("such a file counts as an obstacle to an update, and stays when its folder becomes a submodule", async () => {
  const world = new World();
  const [upstream, app, library] = ["lib", "app", "library"].map((name) =>
    world.upstream(name, { ".gitignore": "*.log\n" }),
  );
  world.add(["blocked"], { url: upstream.url });
  world.add(["outer"], { url: app.url });
  await world.run();
  mkdirSync(world.box.path("sources/outer/lib"));
  const mine = ["sources/blocked", "sources/outer/lib"].map((folder) => inLatin1(world.box.path(folder), "é.log"));
  for (const path of mine) writeFileSync(path, "mine\n");
  writeFileSync(inLatin1(upstream.path, "é.log"), "upstream's\n");
  upstream.commit();
  pinSubmodule(app, "lib", library);

  expect((await world.run()).warnings).toEqual({ blocked: "obstacle" });
  expect(world.box.exists("sources/outer/lib/.gitignore")).toBe(true);
  expect(mine.map((path) => readFileSync(path, "utf8"))).toEqual(["mine\n", "mine\n"]);
});

test("prune keeps a checkout for such a file in an ignored folder, and removes a clean one that tracks such names", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { ".gitignore": "data/\n" });
  mkdirSync(inLatin1(upstream.path, "é"));
  writeFileSync(inLatin1(upstream.path, "é/é.txt"), "");
  upstream.commit();
  world.add(["clean", "with-data"], { url: upstream.url });
  await world.run();
  mkdirSync(world.box.path("sources/with-data/data"));
  const mine = inLatin1(world.box.path("sources/with-data/data"), "é.csv");
  writeFileSync(mine, "mine\n");
  world.sources = {};
  world.configure();

  expect((await world.box.succeeds(["prune", "--force"])).stdout).toContain("1 ignored file (data/)");
  expect(readFileSync(mine, "utf8")).toBe("mine\n");
  expect(world.box.exists("sources/clean")).toBe(false);
});
