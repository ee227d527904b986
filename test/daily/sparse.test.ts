import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { pinSubmodule, World } from "../git/world.js";
import { sandbox } from "../support/sandbox.js";
import { packageUpstream } from "./support.js";

const FILES = {
  "top.txt": "",
  "one/f": "1",
  "two/f": "2",
  "three/deep/f": "3",
  ".gitignore": "*.env\n*.pyc\nclone/\n",
};

function foldersOf(world, name) {
  return readdirSync(world.box.path("sources", name))
    .filter((entry) => /^[a-z]+$/.test(entry))
    .join(" ");
}

test("sparse checks out its folders, and a change applies to an existing checkout", async () => {
  const world = new World();
  const upstream = world.upstream("large", FILES);
  const revision = pinSubmodule(upstream, "two/lib", world.upstream("library"));
  const { url } = upstream;
  world.sources = {
    widened: { url, sparse: "./one/", filter: "blob:none" },
    whole: { url, sparse: "one", rev: revision },
    narrowed: { url, submodules: "never" },
    own: { url, sparse: "one" },
    first: { url, sparse: "one", path: "sources/shared" },
    second: { url, sparse: "typo", subdirectory: "three/deep", path: "sources/shared" },
  };
  const all = () => ["widened", "whole", "narrowed", "own", "shared"].map((name) => foldersOf(world, name));
  expect((await world.run(["-f"])).warnings).toMatchObject({ first: "missing-folder" });
  expect(all()).toEqual(["one", "one", "one three two", "one", "one three"]);

  world.sources.widened.sparse = "one\n  two";
  world.sources.whole.sparse = "";
  world.sources.narrowed.sparse = "three/deep";
  world.git("own", "sparse-checkout", "add", "three");
  world.write("narrowed", "one/__pycache__/f.pyc", "");
  const { actions } = await world.rehearsedRun(["-f"]);
  expect(actions).toEqual({
    widened: "updated",
    whole: "updated",
    narrowed: "updated",
    own: "unchanged",
    first: "unchanged",
  });
  expect(all()).toEqual(["one two", "one three two", "three", "one three", "one three"]);
  expect(world.read("widened", "two/lib/README.txt")).toBe("library\n");
});

test("a change of sparse follows the rules for local work, and git gets no chance to delete an ignored file", async () => {
  const world = new World();
  const files = {
    inside: "one/f",
    outside: "two/f",
    ignored: "two/a.env",
    untracked: "two/new.txt",
    nested: "two/clone/x.pyc",
  };
  world.add(Object.keys(files), { url: world.upstream("large", FILES).url });
  await world.run(["-f"]);
  for (const [name, file] of Object.entries(files)) world.write(name, file, "mine");
  world.git("nested", "init", "two/clone");
  for (const source of Object.values(world.sources)) source.sparse = "one";

  const obstacles = { ignored: "obstacle", nested: "obstacle" };
  expect((await world.run(["-f"])).warnings).toEqual({ ...obstacles, inside: "local-work", outside: "local-work" });
  expect((await world.run(["-f", "--force"])).warnings).toEqual({ ...obstacles, outside: "obstacle" });
  for (const [name, file] of Object.entries(files)) expect(world.read(name, file)).toBe("mine");
  expect([foldersOf(world, "inside"), foldersOf(world, "untracked")]).toEqual(["one", "one two"]);
});

test("sparse takes neither a pattern nor a folder outside the repository", async () => {
  const box = sandbox({ "mx.ini": "[a]\nurl = x\nsparse =\n  ../x\n  src/*\n" });
  expect(await box.fails()).toMatch(/mx.ini:3: \[a\] sparse has "..\/x"[\s\S]*sparse has "src\/\*"/);
});

test("a section that has sparse as a switch keeps its whole checkout", async () => {
  const box = sandbox();
  const { url } = packageUpstream(box, "a", { "src/a.py": "" });
  box.write({ "mx.ini": `[a]\nurl = ${url}\nsparse = false\n` });
  await box.succeeds(["--strict"]);
  expect((await box.succeeds(["--set", "a:sparse=True"])).stderr).toContain("sparse is a list of folders");
  expect(box.exists("sources/a/src/a.py")).toBe(true);
});
