// Checkouts that are more than one source's plain clone, or that mxdev did not make.
import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { World } from "./world.js";

const pushUrls = (world, name) =>
  world.git(name, "config", "--local", "--list").match(/(?<=^remote\.origin\.pushurl=).*/gm) ?? [];

test("push URLs follow the configuration, unless the developer set others", async () => {
  const world = new World();
  const { url } = world.upstream("lib");
  const [one, two, own] = ["one", "two", "own"].map((name) => `git@example.invalid:${name}.git`);
  world.add(["changed", "dropped", "own", "removed"], { url, pushurl: `${one}\n  ${two}` });
  world.add(["added", "own-first"], { url });
  await world.run();
  expect(pushUrls(world, "changed")).toEqual([one, two]);
  for (const name of ["own", "own-first"]) world.git(name, "config", "--replace-all", "remote.origin.pushurl", own);
  world.git("removed", "config", "--unset-all", "remote.origin.pushurl");
  world.add(["changed", "added", "own", "own-first"], { url, pushurl: two });
  world.add(["dropped"], { url });

  expect((await world.rehearsedRun()).warnings).toEqual({});
  const actual = Object.fromEntries(Object.keys(world.sources).map((name) => [name, pushUrls(world, name)]));
  expect(actual).toEqual({ changed: [two], added: [two], dropped: [], removed: [], own: [own], "own-first": [own] });
});

test("shared, nested and linked checkouts are each updated once", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.commit({ "one/setup.py": "", "two/setup.py": "" });
  upstream.git("branch", "next");
  const { url } = upstream;
  world.add(["inner"], { url, path: "sources/shared/vendor/inner" });
  for (const subdirectory of ["one", "two"]) world.add([subdirectory], { url, path: "sources/shared", subdirectory });
  world.add(["primary"], { url });
  expect((await world.rehearsedRun()).actions).toEqual({ one: "cloned", inner: "cloned", primary: "cloned" });
  expect(world.box.active("requirements-mxdev.txt")).toEqual(
    expect.arrayContaining(["-e ./sources/shared/one", "-e ./sources/shared/two"]),
  );

  world.git("primary", "worktree", "add", "--quiet", "../linked", "next");
  world.add(["linked"], { url, branch: "next" });
  const tip = upstream.commit();
  upstream.git("branch", "--force", "next");
  expect((await world.rehearsedRun()).warnings).toEqual({});
  for (const name of ["shared", "shared/vendor/inner", "primary", "linked"]) expect(world.head(name)[1]).toBe(tip);
  expect(await world.states()).toEqual(world.all("ok"));

  world.sources.linked.branch = "main";
  expect((await world.rehearsedRun(["--force"])).said("linked")).toContain("main is checked out at");
  expect(world.head("linked")[0]).toBe("next");
});

test.skipIf(lacks(tool("mxdev")))(
  "checkouts of Python mxdev are taken over without a warning or a new clone",
  async () => {
    const world = new World();
    const upstream = world.upstream("lib");
    const { url } = upstream;
    const old = upstream.commit();
    upstream.commit();
    upstream.git("checkout", "--quiet", "--detach");
    const tagged = upstream.commit();
    upstream.git("tag", "--annotate", "--message", "on no branch", "v1");
    upstream.git("checkout", "--quiet", "main");
    upstream.git("branch", "next");
    world.sources = {
      main: { url },
      branch: { url, branch: "next" },
      tag: { url, branch: "v1" },
      rev: { url, rev: old },
      push: { url, pushurl: "git@example.invalid:one.git" },
      shallow: { url, depth: 1 },
      "shallow-tag": { url, depth: 1, branch: "v1" },
    };
    world.configure();
    await world.box.must(tool("mxdev"), ["-c", "mx.ini", "-f"]);
    const identities = () =>
      Object.keys(world.sources).map((name) => statSync(world.box.path("sources", name, ".git")).ino);
    const before = identities();

    expect(await world.states()).toEqual(world.all("ok"));
    const tip = upstream.commit();
    upstream.git("branch", "--force", "next");
    const run = await world.rehearsedRun();
    expect(run.warnings).toEqual({});
    expect(run.actions).toEqual(
      world.all("updated", { tag: "unchanged", rev: "unchanged", "shallow-tag": "unchanged" }),
    );
    expect(Object.keys(world.sources).map((name) => world.head(name)[1])).toEqual([
      tip,
      tip,
      tagged,
      old,
      tip,
      tip,
      tagged,
    ]);
    expect(identities()).toEqual(before);
    expect(pushUrls(world, "push")).toEqual([world.sources.push.pushurl]);
  },
);
