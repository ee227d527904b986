// Every kind of ref, and every move between them.
import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { World } from "./world.js";

/** A commit on top of HEAD that only `ref` leads to. */
function sideCommit(upstream, ref) {
  upstream.git("checkout", "--quiet", "--detach");
  const id = upstream.commit({ "side.txt": ref });
  upstream.git("update-ref", ref, id);
  upstream.git("checkout", "--quiet", "-");
  return id;
}

test.each([
  ["full", {}],
  ["shallow", { depth: 1 }],
])("moves among branch, tag and commit in a %s clone, and back", async (kind, options) => {
  const world = new World();
  const upstream = world.upstream("lib");
  const [one, two, three, four] = [1, 2, 3, 4].map(() => upstream.commit());
  upstream.git("tag", "v1", one);
  upstream.git("tag", "--annotate", "--message", "v2", "v2", three);
  const next = sideCommit(upstream, "refs/heads/next");
  const main = upstream.commit();
  const from = {
    branch: [{}, "main", main],
    tag: [{ branch: "v1" }, "HEAD", one],
    commit: [{ rev: two }, "HEAD", two],
  };
  const to = {
    branch: [{ branch: "next" }, "next", next],
    tag: [{ branch: "v2" }, "HEAD", three],
    commit: [{ rev: four }, "HEAD", four],
  };
  const moves = Object.keys(from).flatMap((start) =>
    Object.keys(to).map((end) => [`${start}-to-${end}`, from[start], to[end]]),
  );
  const goTo = async (side, action, method) => {
    for (const move of moves) world.sources[move[0]] = { url: upstream.url, ...options, ...move[side][0] };
    const { actions, warnings } = await world[method]();
    expect({ actions, warnings }).toEqual({ actions: world.all(action), warnings: {} });
    for (const move of moves) expect(world.head(move[0]), move[0]).toEqual(move[side].slice(1));
  };

  await goTo(1, "cloned", "run");
  await goTo(2, "updated", "rehearsedRun");
  expect(await world.states()).toEqual(world.all("ok"));
  expect(world.git("tag-to-branch", "rev-parse", "--abbrev-ref", "@{upstream}")).toBe("origin/next");
  expect(world.git("commit-to-tag", "describe")).toBe("v2");
  from.branch[2] = upstream.commit();
  await goTo(1, "updated", "run");
  await goTo(1, "unchanged", "run");
  for (const [name] of moves) expect(world.box.exists(`sources/${name}/.git/shallow`), name).toBe(kind === "shallow");
  expect(world.git("branch-to-tag", "for-each-ref", "refs/mxdev/upstream")).toBe("");
});

test("full refs, other default branches, short hashes, pip's URLs and odd names clone and follow", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "pkg/setup.py": "" });
  const trunk = world.upstream("it's a $(touch pwned); repo");
  trunk.git("branch", "--move", "trunk");
  const old = upstream.commit();
  const odd = "a;b$(touch${IFS}pwned)`id`'\"&|>é--upload-pack=x";
  const refs = {
    pull: "refs/pull/12/head",
    odd: `refs/heads/${odd}`,
    hex: "refs/heads/deadbeef",
    both: "refs/heads/both",
  };
  const publish = () => ({
    ...Object.fromEntries(Object.entries(refs).map(([name, ref]) => [name, sideCommit(upstream, ref)])),
    main: upstream.commit(),
    trunk: trunk.commit(),
    old,
  });
  let tips = publish();
  upstream.git("tag", "both", old);
  const cases = [
    ["pull", { branch: refs.pull }, "HEAD", "pull"],
    ["odd", { branch: odd }, odd, "odd"],
    ["hex", { branch: "deadbeef" }, "deadbeef", "hex"],
    ["both", { branch: "both" }, "heads/both", "both"],
    ["default", { url: trunk.path }, "trunk", "trunk"],
    ["short", { rev: old.slice(0, 6) }, "HEAD", "old"],
    ["pip", { url: `git+${upstream.url}@${old}#egg=pip&subdirectory=pkg` }, "HEAD", "old"],
  ].flatMap(([name, options, ...rest]) => [
    [name, options, ...rest],
    [`${name}-shallow`, { ...options, depth: 1 }, ...rest],
  ]);
  for (const [name, options] of cases) world.sources[name] = { url: upstream.url, ...options };
  const verify = () => {
    for (const [name, , branch, tip] of cases) {
      const [actualBranch, commit] = world.head(name);
      expect([actualBranch.replace(/^heads\//, ""), commit], name).toEqual([branch.replace(/^heads\//, ""), tips[tip]]);
    }
  };

  expect((await world.run()).warnings).toEqual({});
  verify();
  expect(world.box.active("requirements-mxdev.txt")).toContain("-e ./sources/pip/pkg");
  expect(await world.states()).toEqual(world.all("ok"));
  tips = publish();
  expect((await world.rehearsedRun()).warnings).toEqual({});
  verify();
  expect(await world.states()).toEqual(world.all("ok"));
  expect((await world.box.must("find", [world.box.root, "-name", "pwned"])).stdout).toBe("");
});

test("a server that refuses a commit by hash gets a deeper fetch, and a commit that is there needs no server", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const [older, old] = [upstream.commit(), upstream.commit(), upstream.commit()];
  // The first protocol hands out only the tips of refs.
  world.box.git(".", "config", "--global", "protocol.version", "0");
  world.add(["cloned"], { url: upstream.url, depth: 1, rev: old });
  world.add(["moved"], { url: upstream.url, depth: 1 });
  await world.run();
  world.sources.moved.rev = old;
  expect((await world.rehearsedRun()).commands("moved").join()).toContain("--unshallow");
  expect([world.head("cloned")[1], world.head("moved")[1]]).toEqual([old, old]);

  renameSync(upstream.path, `${upstream.path}-away`);
  world.sources.moved.rev = older.slice(0, 10);
  expect((await world.rehearsedRun()).actions).toEqual({ cloned: "unchanged", moved: "updated" });
  expect(world.head("moved")[1]).toBe(older);
});

test("a moved tag is followed when it is the configured one, and otherwise left", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const old = sideCommit(upstream, "refs/tags/v1");
  upstream.git("branch", "stale");
  world.add(["on-branch", "forcing-refspec"], { url: upstream.url });
  world.add(["on-tag"], { url: upstream.url, branch: "v1" });
  world.add(["shallow", "dirty"], { url: upstream.url, branch: "v1", depth: 1 });
  await world.run();
  world.git("forcing-refspec", "config", "--add", "remote.origin.fetch", "+refs/heads/mine:refs/heads/mine");
  world.git("forcing-refspec", "branch", "mine", old);
  world.write("dirty", "README.txt", "mine");
  const tip = upstream.commit();
  upstream.git("tag", "--force", "v1");
  upstream.git("tag", "v2");
  upstream.git("branch", "mine");
  upstream.git("branch", "--move", "stale", "stale/no-more");

  const run = await world.rehearsedRun();
  expect(run.actions).toEqual(world.all("updated", { dirty: "skipped" }));
  expect(world.git("on-branch", "rev-parse", "HEAD", "v1", "v2").split("\n")).toEqual([tip, old, tip]);
  for (const name of ["on-tag", "shallow"])
    expect(world.git(name, "rev-parse", "HEAD", "v1", `refs/mxdev/kept/${old}`).split("\n")).toEqual([tip, tip, old]);
  expect([world.git("dirty", "rev-parse", "v1"), world.git("forcing-refspec", "rev-parse", "mine")]).toEqual([
    old,
    old,
  ]);
});

test("a partial clone stays one through updates and a change of URL", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.git("config", "uploadpack.allowFilter", "true");
  const first = upstream.commit();
  upstream.commit();
  world.add(["branch"], { url: upstream.url, filter: "blob:none" });
  world.add(["pinned"], { url: upstream.url, filter: "blob:none", rev: first });
  await world.run();
  const missing = () => world.git("branch", "rev-list", "--objects", "--missing=print", "HEAD").match(/^\?/gm).length;
  expect(missing()).toBe(1);
  upstream.commit();
  upstream.commit();
  await world.rehearsedRun();
  expect([missing(), world.read("branch", "upstream.txt")]).toEqual([2, "4\n"]);

  renameSync(upstream.path, `${upstream.path}-moved`);
  world.add(["branch"], { url: `${upstream.url}-moved`, filter: "blob:none", rev: first });
  world.sources.pinned.url += "-moved";
  expect((await world.rehearsedRun()).actions).toEqual(world.all("updated"));
  expect(world.read("branch", "upstream.txt")).toBe("1\n");
});
