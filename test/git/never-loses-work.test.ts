// Random histories of a developer, an upstream and a configuration. In each, one run is interrupted inside git, and the
// developer then acts on what is left. After each run, all the developer's work is there. A second property does the
// same with `use`, `unuse` and `prune` in place of the interrupt.
// MXDEV_TEST_SEQUENCES sets how many, and MXDEV_TEST_SEED which.
import { spawnSync } from "node:child_process";
import { appendFileSync, chmodSync, cpSync, mkdirSync, readdirSync, renameSync, rmSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { until } from "../support/terminal.js";
import { Trap } from "./trap.js";
import { pinSubmodule, rewriteTip, World } from "./world.js";

const SEQUENCES = Number(process.env.MXDEV_TEST_SEQUENCES ?? 16);
const SEED = Number(process.env.MXDEV_TEST_SEED ?? 1);
const RUNS = 3;
/** Sequences are sources of one project, this many at a time, so that they share the command's start-up. */
const BATCH = 8;

const FILES = ["a.txt", "b.txt", "new.txt", "build.log"];

class Sequence {
  /** Marks in working files: `{ folder, file, mark }`. */
  edits = [];
  /** Marks in the index. */
  staged = [];
  /** `{ folder, id }`. */
  commits = [];
  stashes = [];
  /** The index of a merge that the developer has begun. */
  merging;
  /** A `git commit` that is waiting for its editor or a hook: `{ done, edit, files }`. */
  committing;
  serial = 0;

  constructor(world, name, template, { isShallow, hasSubmodule }) {
    this.world = world;
    this.name = name;
    this.library = template.library;
    this.hasSubmodule = hasSubmodule;
    this.upstream = this.copyOf(hasSubmodule ? template.withSubmodule : template.plain, name);
    world.sources[name] = { url: this.upstream.url, ...(isShallow && { depth: 1 }) };
  }

  copyOf(upstream, name) {
    const path = join(upstream.path, "..", `${name}.git`);
    cpSync(upstream.path, path, { recursive: true });
    return Object.assign(Object.create(upstream), { path, url: new URL(`${name}.git`, upstream.url).href });
  }

  /** git may refuse what a developer tries, and then it has not happened. */
  tries(folder, ...args) {
    const { box } = this.world;
    return spawnSync("git", args, { cwd: box.path("sources", folder), env: box.env }).status === 0;
  }

  edit(file, folder = this.name) {
    const edit = { folder, file, mark: `edit ${this.name} ${++this.serial}\n` };
    const path = this.world.box.path("sources", folder, file);
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, edit.mark);
    this.edits.push(edit);
    return edit;
  }

  stage(file) {
    const edit = this.edit(file);
    if (this.tries(this.name, "add", "--force", file)) this.staged.push(edit);
  }

  commit(file, folder = this.name) {
    this.edit(file, folder);
    if (this.tries(folder, "add", "--force", file) && this.tries(folder, "commit", "-m", `local ${this.serial}`))
      this.commits.push({ folder, id: this.world.git(folder, "rev-parse", "HEAD") });
  }

  path(...segments) {
    return this.world.box.path("sources", this.name, ...segments);
  }

  locks() {
    return readdirSync(this.path(".git"), { recursive: true }).filter((name) => name.endsWith(".lock"));
  }

  hasCheckoutAt(folder) {
    return this.world.box.exists(this.path(folder, ".git"));
  }

  /** Starts `git commit --all`, which holds `index.lock` until the file `go` appears. */
  async beginCommit(file, waiter) {
    const { box } = this.world;
    if (this.committing || this.merging || this.locks().length > 0) return;
    const edit = this.edit(file);
    if (!this.tries(this.name, "add", "--force", file)) return;
    const deleted = this.world.git(this.name, "ls-files", "--deleted").split("\n");
    const files = this.world
      .git(this.name, "ls-files")
      .split("\n")
      .filter((name) => !deleted.includes(name));
    const [script, waiting] = [box.path(`${this.name}-hooks/pre-commit`), box.path(`${this.name}-waiting`)];
    box.write({ [script]: `#!/bin/sh\ntouch ${waiting}\nuntil [ -e ${box.path("go")} ]; do sleep 0.1; done\n` });
    chmodSync(script, 0o755);
    const setting = waiter === "editor" ? `core.editor=${script}` : `core.hooksPath=${join(script, "..")}`;
    const args = ["-c", setting, "commit", "--all", "--message=open", ...(waiter === "editor" ? ["--edit"] : [])];
    const { child, done } = box.start("git", args, { cwd: this.path() });
    await until(() => box.exists(waiting) || child.exitCode !== null);
    if (child.exitCode === null) this.committing = { done, edit, files };
  }

  /** The open commit must succeed and hold every file, as if mxdev had never run. */
  async finishCommit(story) {
    if (!this.committing) return;
    const { done, edit, files } = this.committing;
    this.committing = undefined;
    const { code, stderr } = await done;
    expect(code, `${stderr} in ${story}`).toBe(0);
    expect(this.world.git(this.name, "ls-tree", "-r", "--name-only", "HEAD").split("\n"), story).toEqual(files);
    expect(this.shown(this.name, `HEAD:${edit.file}`), story).toContain(edit.mark);
    this.commits.push({ folder: this.name, id: this.world.git(this.name, "rev-parse", "HEAD") });
  }

  /** The index, while a merge is in progress. */
  mergeState() {
    return this.world.box.exists(this.path(".git/MERGE_HEAD"))
      ? this.world.git(this.name, "ls-files", "--stage")
      : undefined;
  }

  /** Changed and untracked files that are not the developer's, and so are left over from an interrupted git. */
  strayFiles() {
    const status = this.world.git(this.name, "status", "--porcelain", "--ignore-submodules");
    const files = status.split("\n").flatMap((line) => line.trim().split(/ +/)[1] ?? []);
    // git leaves a submodule's checkout behind when it moves to a commit without it.
    return files.filter(
      (file) => file !== "extra/" && !this.edits.some((edit) => edit.folder === this.name && edit.file === file),
    );
  }

  setRef(options) {
    const { branch, rev, ...rest } = this.world.sources[this.name];
    this.world.sources[this.name] = { ...rest, ...options };
  }

  /** Forgets what the developer's own commands moved or dropped, so that only mxdev's doing is judged. */
  settle() {
    const isUncommitted = ({ folder, file, mark }) => !this.shown(folder, `HEAD:${file}`).includes(mark);
    this.edits = this.edits.filter((edit) => this.isInFile(edit) && isUncommitted(edit));
    this.staged = this.staged.filter((edit) => this.isInIndex(edit) && isUncommitted(edit));
    this.commits = this.reachableCommits();
    this.merging = this.mergeState();
  }

  shown(folder, object) {
    const { box } = this.world;
    return spawnSync("git", ["show", object], { cwd: box.path("sources", folder), env: box.env, encoding: "utf8" })
      .stdout;
  }

  isInFile({ folder, file, mark }) {
    return this.world.box.exists(`sources/${folder}/${file}`) && this.world.read(folder, file).includes(mark);
  }

  isInIndex({ folder, file, mark }) {
    return this.shown(folder, `:${file}`).includes(mark);
  }

  reachableCommits() {
    const folders = new Set(this.commits.map(({ folder }) => folder));
    const reachable = [...folders].map((folder) => this.world.git(folder, "rev-list", "--all", "HEAD")).join("\n");
    return this.commits.filter(({ id }) => reachable.includes(id));
  }

  /** A checkout may be gone only if upstream has all that the developer did in it. */
  verifyRemoval(story) {
    const published = this.upstream.git("rev-list", "--all");
    const lost = [
      ...this.edits,
      ...this.staged,
      ...this.stashes,
      ...this.commits.filter(({ id }) => !published.includes(id)),
    ];
    expect(lost, story).toEqual([]);
    this.commits = [];
  }

  verify(story) {
    expect(
      this.edits.filter((edit) => !this.isInFile(edit)),
      story,
    ).toEqual([]);
    expect(
      this.staged.filter((edit) => !this.isInIndex(edit)),
      story,
    ).toEqual([]);
    expect(this.reachableCommits(), story).toEqual(this.commits);
    expect(this.mergeState(), story).toBe(this.merging);
    if (this.stashes.length > 0)
      expect(this.world.git(this.name, "stash", "list", "--format=%H").split("\n"), story).toEqual(this.stashes);
  }
}

const DEVELOPER = {
  edit: (it, file) => it.edit(file),
  stage: (it, file) => it.stage(file),
  commit: (it, file) => it.commit(file),
  stash(it, file) {
    it.stage(file);
    if (it.tries(it.name, "stash", "--quiet")) it.stashes.unshift(it.world.git(it.name, "rev-parse", "stash"));
  },
  branch: (it) => it.tries(it.name, "checkout", "--quiet", "-b", `topic-${++it.serial}`),
  "back to main": (it) => it.tries(it.name, "checkout", "--quiet", "main"),
  detach: (it) => it.tries(it.name, "checkout", "--quiet", "--detach"),
  "ignored file": (it) => it.edit("build.log"),
  "edit in a folder": (it, file) => it.edit(`docs/${file}`),
  "ignored file in a folder": (it) => it.edit("docs/build.log"),
  "stage in a folder": (it, file) => it.stage(`docs/${file}`),
  "submodule edit": (it, file) => it.hasCheckoutAt("lib") && it.edit(file, `${it.name}/lib`),
  "submodule commit": (it, file) => it.hasCheckoutAt("lib") && it.commit(file, `${it.name}/lib`),
};

const LONG_AGO = new Date("2020-01-01");

/** What a developer does on coming back to a checkout that a run was interrupted in. */
const AFTERWARDS = {
  edit: DEVELOPER.edit,
  stage: DEVELOPER.stage,
  commit: DEVELOPER.commit,
  "move in an old file"(it, file) {
    rmSync(it.path(file), { force: true });
    it.edit(file);
    utimesSync(it.path(file), LONG_AGO, LONG_AGO);
  },
  "move in an old clone"(it, file) {
    const { box } = it.world;
    if (box.exists(it.path("extra")) && readdirSync(it.path("extra")).some((name) => name !== ".git")) return;
    const elsewhere = box.path(`${it.name}-clone`);
    box.git(".", "clone", "--quiet", it.library.url, elsewhere);
    rmSync(it.path("extra"), { recursive: true, force: true });
    renameSync(elsewhere, it.path("extra"));
    it.commit(file, `${it.name}/extra`);
    for (const name of readdirSync(it.path("extra"), { recursive: true }))
      if (!name.endsWith("maintenance.lock")) utimesSync(it.path("extra", name), LONG_AGO, LONG_AGO);
  },
  merge(it) {
    it.tries(it.name, "reset", "--hard");
    it.tries(it.name, "merge", "--no-ff", "--no-commit", "origin/main");
    it.merging = it.mergeState();
  },
  "commit with the editor open": (it, file) => it.beginCommit(file, "editor"),
  "commit with a hook running": (it, file) => it.beginCommit(file, "hook"),
};

const ELSEWHERE = {
  "add a submodule": (it) => pinSubmodule(it.upstream, "extra", it.library),
  "upstream commit": (it, file) => it.upstream.commit({ [file]: `upstream ${++it.serial}\n` }),
  "track the ignored file": (it) => it.upstream.commit({ "build.log": `upstream ${++it.serial}\n` }),
  "force-push": (it) => rewriteTip(it.upstream),
  "move the tag": (it) => it.upstream.git("tag", "--force", "v1"),
  "move the branch": (it) => it.upstream.git("branch", "--force", "next"),
  "delete the branch": (it) => it.upstream.git("update-ref", "-d", "refs/heads/next"),
  "bump the submodule": (it, file) =>
    it.hasSubmodule ? pinSubmodule(it.upstream, "lib", it.library, it.library.tips[file]) : it.upstream.commit(),
  "configure main": (it) => it.setRef({}),
  "configure the branch": (it) => it.setRef({ branch: "next" }),
  "configure the tag": (it) => it.setRef({ branch: "v1" }),
  "configure a commit": (it) => it.setRef({ rev: it.upstream.git("rev-parse", "HEAD") }),
  "configure sparse": (it, file) =>
    Object.assign(it.world.sources[it.name], { sparse: file === "a.txt" ? "docs" : "src" }),
  "configure no sparse": (it) => Object.assign(it.world.sources[it.name], { sparse: "" }),
  "configure a fork"(it) {
    it.upstream = it.copyOf(it.upstream, `${it.name}-${++it.serial}`);
    it.world.sources[it.name].url = it.upstream.url;
  },
};

const steps = (actions, minLength, maxLength) =>
  fc.array(fc.tuple(fc.constantFrom(...Object.keys(actions)), fc.constantFrom(...FILES)), { minLength, maxLength });
const round = fc.tuple(steps(DEVELOPER, 0, 3), steps(ELSEWHERE, 1, 3)).map((parts) => parts.flat());
const sequence = fc.record({
  isShallow: fc.boolean(),
  hasSubmodule: fc.boolean(),
  rounds: fc.array(round, { minLength: RUNS, maxLength: RUNS }),
  // Upstream's last change before the interrupted run, and where git is held: at a file, or after so many points.
  interrupt: fc.oneof(
    fc.tuple(fc.constantFrom("upstream commit", "add a submodule", "bump the submodule"), fc.nat(20)),
    fc.tuple(fc.constant("upstream commit"), fc.oneof(fc.constant("b.txt"), fc.nat(10))),
    fc.constant(["add a submodule", "library.txt"]),
  ),
  removesLock: fc.constantFrom(true, true, false),
  afterwards: steps(AFTERWARDS, 0, 3),
});
const interruption = fc.record({
  round: fc.constantFrom(0, 0, 1, 2),
  how: fc.constantFrom("Ctrl-C", "Ctrl-C, and git goes on", "kill all", "kill all", "kill mxdev"),
});
/** Every batch has a run with --force and one without. */
const forces = fc.boolean().chain((third) => fc.shuffledSubarray([true, false, third], { minLength: RUNS }));

/** git's maintenance runs in the background here, as it does for users, so mxdev meets its processes and locks. */
function newWorld() {
  const world = new World();
  for (const section of ["gc", "maintenance"]) world.box.git(".", "config", "--global", "--remove-section", section);
  return world;
}

function templates(world) {
  const files = { "a.txt": "a\n", "b.txt": "b\n", ".gitignore": "*.log\n", "docs/a.txt": "a\n", "src/a.txt": "a\n" };
  const [library, plain, withSubmodule] = ["library", "plain", "with-submodule"].map((name) =>
    world.upstream(name, files),
  );
  library.commit({ "library.txt": "" });
  pinSubmodule(withSubmodule, "lib", library);
  library.tips = Object.fromEntries(FILES.map((file) => [file, library.commit({ [file]: "newer\n" })]));
  for (const upstream of [plain, withSubmodule]) {
    upstream.git("tag", "v1");
    upstream.commit({ "a.txt": "second\n" });
    upstream.git("branch", "next");
    upstream.commit({ "b.txt": "third\n" });
  }
  return { library, plain, withSubmodule };
}

/** Interrupts a run while git is at work in many sources, and then lets the developers act. */
async function interrupt(trap, sequences, scripts, how) {
  for (const [number, it] of sequences.entries()) {
    ELSEWHERE[scripts[number].interrupt[0]](it, "b.txt");
    it.upstream.commit(Object.fromEntries(["a.txt", "b.txt", "z.txt"].map((file) => [file, `news ${++it.serial}\n`])));
  }
  const points = Object.fromEntries(sequences.map(({ name }, number) => [name, scripts[number].interrupt[1]]));
  await trap.interruptRun(points, how, ["-f", "--force"]);
  for (const [number, it] of sequences.entries()) {
    const { removesLock, afterwards } = scripts[number];
    it.verify(`the interrupted run of ${JSON.stringify(scripts[number])}`);
    // git tells the developer to remove the lock, and nothing else works until they do.
    if (removesLock && afterwards.length > 0)
      for (const lock of it.locks()) rmSync(it.path(".git", lock), { force: true });
    for (const [action, file] of afterwards) if (!it.committing) await AFTERWARDS[action](it, file);
    it.settle();
  }
}

async function play(scripts, forced, { round: interruptedRound, how }) {
  const world = newWorld();
  const template = templates(world);
  const trap = new Trap(world, ["b.txt", "new.txt", "library.txt"]);
  const sequences = scripts.map((script, index) => new Sequence(world, `s${index}`, template, script));
  await world.run(["-f"]);
  // As in a real checkout, there is an ignored file from the start.
  for (const it of sequences) it.edit("build.log");
  for (const [index, isForced] of forced.entries()) {
    for (const [number, it] of sequences.entries()) {
      for (const [action, file] of scripts[number].rounds[index]) ({ ...DEVELOPER, ...ELSEWHERE })[action](it, file);
      it.settle();
    }
    if (index === interruptedRound) await interrupt(trap, sequences, scripts, how);
    const { errors, actions, warnings } = await world.run(isForced ? ["-f", "--force"] : ["-f"], { code: "any" });
    expect(Object.keys(actions)).toHaveLength(sequences.length);
    for (const [number, it] of sequences.entries())
      it.verify(`run ${index + 1} (${how}) of ${JSON.stringify(scripts[number])}`);
    if (index === interruptedRound) world.box.write({ go: "" });

    for (const [number, it] of sequences.entries()) {
      const story = `run ${index + 1} (${how}) of ${JSON.stringify(scripts[number])}`;
      // A branch that upstream deleted and a lock that the developer holds are the only reasons to fail.
      const isExcused = ({ code, hint }) => code === "missing-ref" || (it.committing && hint.includes("another git"));
      expect(
        errors.filter((error) => error.msg.startsWith(`${it.name}:`) && !isExcused(error)),
        story,
      ).toEqual([]);
      await it.finishCommit(story);
      if (scripts[number].afterwards.length > 0) continue;
      // With nobody touching the checkout after the interrupt, mxdev recovers by itself.
      expect(warnings[it.name], story).not.toBe("interrupted-checkout");
      expect(it.strayFiles(), story).toEqual([]);
    }
  }
}

const batches = Array.from({ length: Math.ceil(SEQUENCES / BATCH) }, (_, index) => ({
  size: Math.min(BATCH, SEQUENCES - index * BATCH),
  seed: SEED + index,
}));

test.each(batches)("no edit, commit or stash is lost in $size sequences from seed $seed", async ({ size, seed }) => {
  const property = fc.asyncProperty(
    fc.array(sequence, { minLength: size, maxLength: size }),
    forces,
    interruption,
    play,
  );
  // Shrinking would take minutes, and a failure names its own short sequence.
  await fc.assert(property, { seed, numRuns: 1, endOnFailure: true, unbiased: true });
});

const DAILY = {
  ...DEVELOPER,
  push: (it) => it.tries(it.name, "push", "origin", `HEAD:refs/heads/pushed-${++it.serial}`),
  "delete what was pushed"(it) {
    for (const ref of it.upstream.git("for-each-ref", "--format=%(refname)", "refs/heads/pushed-*").split("\n"))
      if (ref) it.upstream.git("update-ref", "-d", ref);
  },
};

const day = fc.record({
  work: fc.tuple(steps(DAILY, 0, 3), steps(ELSEWHERE, 0, 1)).map((parts) => parts.flat()),
  sparse: fc.constantFrom("", "src", "src", "docs"),
  isUnused: fc.constantFrom(true, true, false),
  ref: fc.constantFrom("", "", "@main", "@v1"),
});
const week = fc.record({
  isShallow: fc.boolean(),
  hasSubmodule: fc.constantFrom(false, false, true),
  days: fc.array(day, { minLength: 2, maxLength: 2 }),
});

async function playWeek(scripts) {
  const world = newWorld();
  const template = templates(world);
  const sequences = scripts.map((script, index) => new Sequence(world, `s${index}`, template, script));
  await world.run(["-f"]);
  const mxdev = async (index, args) => {
    // A branch that upstream deleted is the only reason to fail.
    const { errors } = await world.run(args, { code: "any" });
    expect(errors.filter(({ code }) => code !== "missing-ref")).toEqual([]);
    for (const [number, it] of sequences.entries()) {
      const story = `${args[0]} on day ${index + 1} of ${JSON.stringify(scripts[number])}`;
      if (it.hasCheckoutAt(".")) it.verify(story);
      else it.verifyRemoval(story);
    }
  };
  for (const index of [0, 1]) {
    const today = sequences
      .map((it, number) => ({ it, ...scripts[number].days[index] }))
      .filter(({ it }) => it.hasCheckoutAt("."));
    for (const { it, work, sparse } of today) {
      for (const [action, file] of work) ({ ...DAILY, ...ELSEWHERE })[action](it, file);
      world.sources[it.name].sparse = sparse;
      it.settle();
    }
    const unused = today.flatMap(({ it, isUnused }) => (isUnused ? it.name : []));
    if (unused.length > 0) await mxdev(index, ["unuse", ...unused]);
    await mxdev(index, ["prune", "--force"]);
    await mxdev(index, ["use", "--force", ...today.map(({ it, ref }) => it.name + ref)]);
  }
}

test.each(batches.slice(0, Math.ceil(batches.length / 2)))(
  "use, unuse, prune and sparse lose nothing in $size sequences from seed $seed",
  async ({ size, seed }) => {
    const property = fc.asyncProperty(fc.array(week, { minLength: size, maxLength: size }), playWeek);
    await fc.assert(property, { seed, numRuns: 1, endOnFailure: true, unbiased: true });
  },
);
