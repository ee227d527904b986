// What a run does for each thing that it may find at a source's path.
import { mkdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { fingerprint, rewriteTip, World } from "./world.js";

/** With reftable, mxdev has to start git for what it otherwise reads from disk. */
const HAS_REF_FILES = process.env.GIT_DEFAULT_REF_FORMAT !== "reftable";

test("clones into nothing or an empty folder, leaves links, and refuses other folders", async () => {
  const world = new World();
  const { box } = world;
  const upstream = world.upstream("lib");
  const first = upstream.git("rev-parse", "HEAD");
  box.git(".", "init", "--quiet");
  box.git(".", "commit", "--quiet", "--allow-empty", "--message", "the project");
  for (const path of ["elsewhere", "sources/frozen"]) box.git(".", "clone", "--quiet", upstream.url, path);
  mkdirSync(box.path("sources/empty"));
  symlinkSync(box.path("elsewhere"), box.path("sources/link"));
  const tip = upstream.commit();
  world.add(["absent", "empty", "link"], { url: upstream.url });
  world.add(["frozen", "frozen-absent"], { url: upstream.url, update: false });

  expect(await world.states()).toEqual(world.all("missing", { link: "ok", frozen: "ok" }));
  const run = await world.rehearsedRun();
  expect(run.actions).toEqual(world.all("cloned", { link: "left", frozen: "left" }));
  if (HAS_REF_FILES) expect(run.commands("absent")).toEqual([expect.stringMatching(/^git clone /)]);
  expect(["absent", "empty", "link", "frozen"].map((name) => world.head(name)[1])).toEqual([tip, tip, first, first]);

  world.sources = {};
  world.add(["plain", "hollow"], { url: upstream.url });
  box.write({ "sources/plain/notes.txt": "mine", "sources/hollow/.git/stray": "" });
  const enclosing = fingerprint(box.path(".git"));
  const { errors } = await world.rehearsedRun(["--force"], { code: 1 });
  expect(errors.map(({ code }) => code)).toEqual(["not-a-checkout", "not-a-checkout"]);
  expect(await world.states()).toEqual(world.all("not-a-checkout"));
  expect(fingerprint(box.path(".git"))).toEqual(enclosing);
});

test("local work holds an update back, and --force does only what needs no merge", async () => {
  const world = new World();
  const upstream = world.upstream("lib", { "a.txt": "a\n", "b.txt": "b\n", ".gitignore": "*.log\n" });
  const base = upstream.git("rev-parse", "HEAD");
  const clean = ["clean", "untracked", "stash", "other-branch"];
  const inTheWay = ["untracked-clash", "ignored-clash", "file-for-folder"];
  const working = ["edit", "staged", "conflict", "commit", "merging"];
  world.add([...clean, ...inTheWay, ...working], { url: upstream.url });
  await world.run();
  world.write("untracked", "notes.txt", "mine");
  world.write("stash", "a.txt", "mine");
  world.git("stash", "stash", "--quiet");
  for (const name of ["other-branch", "merging"]) {
    world.git(name, "checkout", "--quiet", "-b", "topic");
    world.commit(name);
    world.git(name, "checkout", "--quiet", "main");
  }
  world.git("merging", "merge", "--no-ff", "--no-commit", "topic");
  const mine = {
    "untracked-clash": "new.txt",
    "ignored-clash": "new.log",
    "file-for-folder": "folder",
    edit: "b.txt",
    staged: "b.txt",
    conflict: "a.txt",
  };
  for (const [name, file] of Object.entries(mine)) world.write(name, file, "mine");
  world.git("staged", "add", "b.txt");
  const committed = world.commit("commit");
  const each = (names, value) => Object.fromEntries(names.map((name) => [name, value]));

  const idle = await world.run();
  expect([idle.actions, idle.warnings]).toEqual([world.all("unchanged"), {}]);
  const tip = upstream.commit({ "a.txt": "new\n", "new.txt": "", "new.log": "", "folder/file": "" });
  const polite = await world.rehearsedRun();
  expect(polite.actions).toEqual(world.all("skipped", each(clean, "updated")));
  expect(polite.warnings).toEqual({ ...each(inTheWay, "obstacle"), ...each(working, "local-work") });
  if (HAS_REF_FILES) expect(polite.commands("clean").length).toBeLessThanOrEqual(6);
  expect(await world.states()).toEqual({
    ...each(clean, "ok"),
    ...each(inTheWay, "behind"),
    ...each(working, "local-work"),
  });

  const forced = await world.rehearsedRun(["--force"]);
  expect(forced.warnings).toEqual({
    ...each([...inTheWay, "conflict"], "obstacle"),
    commit: "diverged",
    merging: "local-work",
  });
  const heads = Object.fromEntries(Object.keys(world.sources).map((name) => [name, world.head(name)[1]]));
  expect(heads).toEqual(world.all(base, { ...each([...clean, "edit", "staged"], tip), commit: committed }));
  for (const [name, file] of Object.entries(mine)) expect(world.read(name, file)).toBe("mine");
  expect(world.git("staged", "show", ":b.txt")).toBe("mine");
  expect(world.git("stash", "show", "stash:a.txt")).toBe("mine");
});

test("a developer's switch stands until the configuration changes or --force", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.git("branch", "next");
  upstream.git("branch", "topic/sub");
  const names = ["switched", "detached", "reconfigured", "no-note", "unpushed-main", "name-clash"];
  world.add(names, { url: upstream.url });
  await world.run();
  const unpushed = world.commit("unpushed-main");
  for (const name of names)
    world.git(name, "checkout", "--quiet", ...(name === "detached" ? ["--detach"] : ["-b", "topic"]), "origin/main");
  world.write("no-note", ".git/mxdev.json", "damaged");
  world.sources.reconfigured.branch = "next";
  world.sources["name-clash"].branch = "topic/sub";

  expect(await world.states()).toEqual(world.all("other-ref", { "unpushed-main": "local-work" }));
  const { warnings } = await world.rehearsedRun();
  expect(warnings).toEqual({
    switched: "switched",
    detached: "switched",
    "unpushed-main": "switched",
    "name-clash": "obstacle",
  });
  expect(names.map((name) => world.head(name)[0])).toEqual(["topic", "HEAD", "next", "main", "topic", "topic"]);

  const stranded = world.commit("detached");
  await world.rehearsedRun(["--force"]);
  expect(names.map((name) => world.head(name)[0])).toEqual(["main", "main", "next", "main", "main", "topic"]);
  expect(world.head("unpushed-main")[1]).toBe(unpushed);
  expect(world.git("detached", "rev-parse", `refs/mxdev/kept/${stranded}`)).toBe(stranded);
});

test("follows a force-push and keeps the old tip, but not over a developer's commit", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  const old = upstream.commit();
  world.add(["full", "fetched", "committed"], { url: upstream.url });
  world.add(["shallow", "shallow-committed"], { url: upstream.url, depth: 1 });
  await world.run();
  const mine = ["committed", "shallow-committed"].map((name) => world.commit(name));
  const tip = rewriteTip(upstream);
  world.git("fetched", "fetch", "--quiet");

  const run = await world.rehearsedRun();
  for (const name of ["full", "fetched", "shallow"]) {
    expect(world.head(name)).toEqual(["main", tip]);
    expect(world.git(name, "rev-parse", `refs/mxdev/upstream/${old}`)).toBe(old);
    expect(run.said(name)).toContain(`the old tip is kept as refs/mxdev/upstream/${old}`);
  }
  expect((await world.run(["--force"])).warnings).toEqual({ committed: "diverged", "shallow-committed": "diverged" });
  expect(["committed", "shallow-committed"].map((name) => world.head(name)[1])).toEqual(mine);
});

test("a changed url repoints origin, unless origin is the developer's choice", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.git("tag", "v1");
  const [fork, moved] = ["fork", "moved"].map((name) => {
    const copy = world.upstream(name);
    copy.git("fetch", "--quiet", "--tags", upstream.url, "main");
    copy.git("reset", "--quiet", "--hard", "FETCH_HEAD");
    return { url: copy.url, tip: copy.commit({ [name]: "" }) };
  });
  world.add(["changed", "known", "dirty", "transport", "fork", "fork-with-upstream"], { url: upstream.url });
  world.add(["shallow"], { url: upstream.url, depth: 1 });
  world.add(["on-tag"], { url: upstream.url });
  await world.run();
  for (const name of ["changed", "known", "dirty", "shallow", "on-tag"]) world.sources[name].url = moved.url;
  world.sources["on-tag"].branch = "v1";
  world.sources.transport.url = upstream.path;
  world.git("known", "remote", "add", "theirs", moved.url);
  world.write("dirty", "README.txt", "mine");
  for (const name of ["fork", "fork-with-upstream"]) world.git(name, "remote", "set-url", "origin", fork.url);
  world.git("fork-with-upstream", "remote", "add", "upstream", upstream.url);
  const tip = upstream.commit();
  const origin = (name) => world.git(name, "config", "remote.origin.url");

  expect(await world.states()).toMatchObject({ changed: "other-url", fork: "other-url", transport: "ok" });
  const run = await world.rehearsedRun();
  expect(run.warnings).toEqual({ dirty: "local-work", fork: "other-origin" });
  for (const name of ["changed", "known", "shallow"]) {
    expect([origin(name), world.git(name, "config", "remote.previous.url")]).toEqual([moved.url, upstream.url]);
    expect([world.head(name)[1], world.git(name, "rev-parse", "--abbrev-ref", "@{upstream}")]).toEqual([
      moved.tip,
      "origin/main",
    ]);
  }
  expect(["dirty", "transport", "fork", "fork-with-upstream"].map(origin)).toEqual([
    upstream.url,
    upstream.url,
    fork.url,
    fork.url,
  ]);
  expect(["transport", "fork", "fork-with-upstream"].map((name) => world.head(name)[1])).toEqual([tip, fork.tip, tip]);

  world.sources["on-tag"].branch = "main";
  expect((await world.rehearsedRun(["--force"])).warnings).toEqual({});
  expect([origin("fork"), world.head("fork")[1], origin("dirty")]).toEqual([upstream.url, tip, moved.url]);
  expect(origin("transport")).toBe(upstream.url);
  expect(world.git("on-tag", "rev-parse", "--abbrev-ref", "@{upstream}")).toBe("origin/main");
  expect(await world.states()).toEqual(world.all("ok", { dirty: "local-work" }));
});

test.each(["1", "8"])("with %s threads, failures are all listed and stop no other source", async (threads) => {
  const world = new World();
  const upstream = world.upstream("lib");
  upstream.git("branch", "gone");
  world.add(["deleted"], { url: upstream.url, branch: "gone" });
  await world.run(["-f"]);
  upstream.git("branch", "-D", "gone");
  world.add(["typo"], { url: upstream.url, branch: "mian" });
  world.add(["no-commit"], { url: upstream.url, rev: "1".repeat(40) });
  world.add(["no-repository"], { url: `${upstream.url}-not` });
  world.add(["fine"], { url: upstream.url });

  const { actions, errors } = await world.run(["-t", threads], { code: 1 });
  expect(actions).toEqual(world.all("failed", { fine: "cloned" }));
  expect(errors.map(({ code }) => code)).toEqual(["missing-ref", "missing-ref", "missing-ref", "vcs-failed"]);
  expect(errors[0]).toMatchObject({
    msg: `deleted: ${upstream.url} has no branch, tag or revision "gone"`,
    place: { file: "mx.ini", line: 5 },
  });
  const left = Object.keys(fingerprint(world.box.path("sources"))).filter((path) => !path.includes("/"));
  expect(left.sort()).toEqual(["deleted", "fine"]);
  expect(world.box.exists("requirements-mxdev.txt")).toBe(false);
});
