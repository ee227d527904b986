import { mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { fingerprint, pinSubmodule, World } from "../git/world.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { inTerminal } from "../support/terminal.js";
import { Upstream } from "../support/upstream.js";

const HOOK = 'export default { namespace: "h", read() {} };';

const FILES = {
  "a.txt": "a\n",
  "build/tracked.txt": "",
  ".gitignore": "*.env\n*.pyc\ndata/\ndist/\n*.egg-info/\n.tox/\n",
};

/** Gives the checkout a commit from a file that is then deleted, as when work comes from another machine. */
function pullFromBundle(box, name) {
  const git = (...args) => box.git(`sources/${name}`, ...args);
  git("commit", "--allow-empty", "-m", "mine");
  git("bundle", "create", box.path("work.bundle"), "main");
  git("reset", "--hard", "@~");
  git("pull", "--ff-only", box.path("work.bundle"), "main");
  rmSync(box.path("work.bundle"));
}

/** Each situation is one checkout: what the developer does to it, and the reason why it must then stay. */
const KEPT = {
  changed: [(w, n) => w.write(n, "a.txt", "mine"), "1 changed file (a.txt)"],
  hidden: [
    (w, n) => [w.git(n, "update-index", "--assume-unchanged", "a.txt"), w.write(n, "a.txt", "mine")],
    "1 changed file",
  ],
  untracked: [(w, n) => w.write(n, "new/notes.txt", ""), "1 untracked file (new/)"],
  ignored: [(w, n) => w.write(n, "build/local.env", ""), "1 ignored file (build/local.env)"],
  "ignored-folder": [(w, n) => w.write(n, "data/dist/site.db", ""), "1 ignored file (data/)"],
  stash: [(w, n) => [w.write(n, "a.txt", "mine"), w.git(n, "stash")], "1 stash"],
  branch: [
    (w, n) => [w.git(n, "switch", "-c", "topic"), w.commit(n), w.git(n, "switch", "main")],
    "1 unpushed commit on topic",
  ],
  detached: [(w, n) => [w.git(n, "switch", "--detach"), w.commit(n)], "1 unpushed commit on HEAD"],
  tagged: [(w, n) => [w.commit(n), w.git(n, "tag", "t"), w.git(n, "reset", "--hard", "@~")], "on refs/tags/t"],
  annotated: [(w, n) => w.git(n, "tag", "-m", "mine", "t"), "1 unpushed tag (t)"],
  notes: [(w, n) => w.git(n, "notes", "add", "-m", "mine"), "on refs/notes/commits"],
  "deleted-upstream": [
    (w, n, up) => [
      w.commit(n),
      w.git(n, "push", "origin", "@:refs/heads/gone"),
      w.git(n, "reset", "--hard", "@~"),
      up.git("branch", "-D", "gone"),
    ],
    "on refs/remotes/origin/gone",
  ],
  unreachable: [(w, n) => w.git(n, "remote", "set-url", "origin", "/nonexistent/x"), "could not be asked"],
  worktree: [(w, n) => w.git(n, "worktree", "add", "--detach", w.box.path("elsewhere")), "1 linked worktree"],
  "repository-in-cache": [(w, n) => w.git(n, "init", ".tox/src/x"), "another repository at .tox/src/x"],
  "bare-in-cache": [(w, n) => w.git(n, "init", "--bare", "dist/x.git"), "another repository at dist/x.git"],
  "pulled-from-a-bundle": [(w, n) => pullFromBundle(w.box, n), "1 unpushed commit on main"],
  bisecting: [(w, n) => w.git(n, "bisect", "start"), "a bisection in progress"],
  saved: [(w, n) => w.write(n, ".git/mxdev-saved/x/file", ""), "files that mxdev saved"],
  "not-ours": [(w, n) => rmSync(w.box.path("sources", n, ".git/mxdev.json")), "neither cloned nor updated"],
  damaged: [(w, n) => w.write(n, ".git/index", "rubbish"), "cannot be inspected"],
  link: [
    (w, n) => [
      renameSync(w.box.path("sources", n), w.box.path("real")),
      symlinkSync("../real", w.box.path("sources", n)),
    ],
    "symbolic link",
  ],
  outer: [(w, n) => mkdirSync(w.box.path("sources", n, "inner")), "the source inner lies inside it"],
  "sub-untracked": [(w, n) => w.write(n, "lib/mine.txt", ""), "in the submodule lib"],
  "sub-removed": [
    (w, n) => [
      w.git(`${n}/lib`, "switch", "-c", "topic"),
      w.commit(`${n}/lib`),
      w.git(n, "submodule", "deinit", "-f", "lib"),
    ],
    "1 unpushed commit on topic in .git/modules/lib",
  ],
  "sub-not-checked-out": [
    (w, n) => [w.git(n, "submodule", "deinit", "lib"), w.write(n, "lib/mine.txt", "")],
    "files in the submodule lib",
  ],
};

const REMOVED = {
  clean: () => undefined,
  caches: (w, n) => ["x/__pycache__/a.pyc", "a.egg-info/PKG-INFO", "dist/a.whl"].map((file) => w.write(n, file, "")),
  pushed: (w, n) => [w.git(n, "switch", "-c", "shared"), w.commit(n), w.git(n, "push", "origin", "shared")],
  "link-inside": (w, n) => [
    mkdirSync(w.box.path("sources", n, ".tox")),
    symlinkSync(w.box.path("precious"), w.box.path("sources", n, ".tox/link")),
  ],
  shallow: () => undefined,
  "sub-clean": () => undefined,
};

test("prune removes what a new clone would bring back, and says why it keeps the rest", async () => {
  const world = new World();
  const { box } = world;
  const [plain, outer, library] = ["plain", "outer", "library"].map((name) => world.upstream(name, FILES));
  pinSubmodule(outer, "lib", library);
  plain.git("branch", "merged-meanwhile", plain.git("commit-tree", "-m", "a colleague's", "-p", "@", "@^{tree}"));
  for (const name of [...Object.keys(KEPT), ...Object.keys(REMOVED)])
    world.add([name], { url: (name.startsWith("sub-") ? outer : plain).url, ...(name === "shallow" && { depth: 1 }) });
  await world.run(["-f"]);
  box.write({ "precious/file": "", "sources/mercurial/.hg/requires": "" });
  for (const [name, [act]] of Object.entries(KEPT)) act(world, name, plain);
  for (const [name, act] of Object.entries(REMOVED)) act(world, name);
  plain.git("branch", "-D", "merged-meanwhile");
  plain.commit();
  world.sources = { inner: { url: "inner", vcs: "fs", path: "sources/outer/inner" } };
  world.configure();

  const before = fingerprint(box.path("sources"));
  const { stdout } = await box.succeeds(["prune", "--force"]);
  const verdicts = Object.fromEntries(
    [...stdout.matchAll(/^keep +sources\/(.+)\n((?: .*\n)+)/gm)].map(([, name, why]) => [name, why]),
  );
  const reasons = Object.fromEntries(
    Object.entries(KEPT).map(([name, [, why]]) => [name, expect.stringContaining(why)]),
  );
  expect(verdicts).toEqual({ ...reasons, mercurial: expect.stringContaining("cannot tell") });
  const kept = Object.entries(before).filter(([path]) => !(path.split("/")[0] in REMOVED));
  expect(fingerprint(box.path("sources"))).toEqual(Object.fromEntries(kept));
  expect(box.exists("precious/file")).toBe(true);
});

async function abandoned(names) {
  const box = sandbox();
  withSources(box, names);
  await box.succeeds();
  return box.write({ "mx.local.ini": "[settings]\ndefault-use = false\n" });
}

test("prune shows first, asks on a terminal, and takes names and patterns", async () => {
  const box = await abandoned(["a.one", "a.two", "a.zero", "b"]);
  expect((await box.succeeds(["prune", "--dry-run", "--force", "b"])).stdout).toBe("remove sources/b\n");
  expect((await box.succeeds(["prune", "--dry-run", "./b/"], { cwd: "sources" })).stdout).toBe("remove sources/b\n");
  expect((await box.succeeds(["prune"], { input: "all\n" })).stderr).toContain("no terminal to ask on");
  expect(await box.fails(["prune", "b", "--set", "b:use=true"])).toContain("mxdev unuse b");

  const terminal = inTerminal(box, ["prune", "a.*"]);
  expect(await terminal.prompt(/Remove sources\/a.one\? \[yes\/No\/all\] $/)).toContain("remove sources/a.zero");
  terminal.type("\n");
  await terminal.prompt(/a.two\? .*$/);
  box.write({ "sources/a.zero/meanwhile.txt": "" });
  terminal.type("all\n");
  expect(await terminal.done).toBe(0);
  expect(readdirSync(box.path("sources"))).toEqual(["a.one", "a.zero", "b"]);
});

test("prune keeps a checkout that the project installs or reads from, and downloads nothing to find out", async () => {
  const needed = ["constraints", "editable", "hook", "include", "linked", "main", "nested", "override"];
  const box = sandbox();
  const upstream = new Upstream(box, "any", { "pins.txt": "", "base.ini": "", "hook.mjs": HOOK, "lib/a.txt": "" });
  const host = await serve({});
  box.write({ "mx.ini": [...needed, "spare"].map((name) => `[${name}]\nurl = ${upstream.url}\n`).join("") });
  await box.succeeds(["-f"]);
  symlinkSync("sources/linked", box.path("link"));
  box.write({
    "mx.ini": `[settings]\ninclude = sources/include/base.ini\nhooks = ./sources/hook/hook.mjs
main-package = -e sources/main[test]\nversion-overrides = x @ file://${box.path("sources/override")}\n`,
    "requirements.txt": `-e .\n-e ./sources/editable\n-r dev.txt\n-c sources/constraints/pins.txt\n-c ${host.url}/c.txt\n`,
    "dev.txt": "./sources/nested/lib ; os_name == 'nt'\n-e link\n# -e ./sources/spare\n",
  });
  const { stdout } = await box.succeeds(["prune", "--force"]);
  expect(readdirSync(box.path("sources"))).toEqual(needed);
  expect(stdout).toContain("keep   sources/editable\n  requirements.txt:2 installs from it\n");
  expect(host.requests).toEqual([]);
});

test("a push counts only if it can be confirmed, on a remote that stays", async () => {
  const box = await abandoned(["a", "b", "c"]);
  box.git("sources/a", "commit", "--allow-empty", "-m", "mine");
  box.git("sources/a", "remote", "add", "b", "../b");
  box.git("sources/a", "push", "b", "main:from-a");
  box.git("sources/b", "remote", "add", "a", "../a");
  await box.succeeds(["prune", "--force", "a", "b"]);
  await box.succeeds(["prune", "--force", "-o", "a", "c"]);
  expect(readdirSync(box.path("sources"))).toEqual(["a", "b"]);
});

test("offline, a fetch vouches only for what came from origin and was not pushed from here", async () => {
  const box = await abandoned(["bundled", "clean", "one", "other", "pushed"]);
  pullFromBundle(box, "bundled");
  for (const name of ["one", "pushed"]) box.git(`sources/${name}`, "commit", "--allow-empty", "-m", "mine");
  box.git("sources/pushed", "push", "origin", "main:topic");
  box.git("sources/pushed", "fetch");
  box.git("sources/other", "remote", "add", "--fetch", "one", "../one");
  box.git("sources/other", "branch", "copy", "one/main");
  box.git("sources/one", "remote", "add", "--fetch", "other", "../other");
  expect((await box.succeeds(["status", "bundled"])).stdout).toContain("1 unpushed commit on main");
  await box.succeeds(["prune", "--force", "-o"]);
  expect(readdirSync(box.path("sources"))).toEqual(["bundled", "one", "other", "pushed"]);
});

test("a clone of the developer's own stays until a run has moved it", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  box.git(".", "clone", upstream.url, "sources/a");
  const prune = async () => (await box.succeeds(["prune", "--force", "--set", "a:use=false"])).stdout;
  await box.succeeds();
  await box.succeeds([], { env: { MXDEV_NO_SHORTCUT: "1" } });
  expect(await prune()).toContain("neither cloned nor updated");
  upstream.commit();
  await box.succeeds();
  expect(await prune()).toBe("remove sources/a\n");
});
