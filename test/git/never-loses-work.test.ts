// Random histories of a developer, an upstream and a configuration. After each run, all the developer's work is there.
// MXDEV_TEST_SEQUENCES sets how many, and MXDEV_TEST_SEED which.
import { spawnSync } from "node:child_process";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { pinSubmodule, rewriteTip, World } from "./world.js";

const SEQUENCES = Number(process.env.MXDEV_TEST_SEQUENCES ?? 8);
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
    appendFileSync(this.world.box.path("sources", folder, file), edit.mark);
    this.edits.push(edit);
    return edit;
  }

  stage(file) {
    this.staged.push(this.edit(file));
    this.world.git(this.name, "add", "--force", file);
  }

  commit(file, folder = this.name) {
    this.edit(file, folder);
    this.world.git(folder, "add", "--force", file);
    this.world.git(folder, "commit", "--quiet", "--message", `local ${this.serial}`);
    this.commits.push({ folder, id: this.world.git(folder, "rev-parse", "HEAD") });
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
    it.world.git(it.name, "stash", "--quiet");
    it.stashes.unshift(it.world.git(it.name, "rev-parse", "stash"));
  },
  branch: (it) => it.world.git(it.name, "checkout", "--quiet", "-b", `topic-${++it.serial}`),
  "back to main": (it) => it.tries(it.name, "checkout", "--quiet", "main"),
  detach: (it) => it.world.git(it.name, "checkout", "--quiet", "--detach"),
  "ignored file": (it) => it.edit("build.log"),
  "submodule edit": (it, file) => it.hasSubmodule && it.edit(file, `${it.name}/lib`),
  "submodule commit": (it, file) => it.hasSubmodule && it.commit(file, `${it.name}/lib`),
};

const ELSEWHERE = {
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
});
/** Every batch has a run with --force and one without. */
const forces = fc.boolean().chain((third) => fc.shuffledSubarray([true, false, third], { minLength: RUNS }));

function templates(world) {
  const files = { "a.txt": "a\n", "b.txt": "b\n", ".gitignore": "*.log\n" };
  const [library, plain, withSubmodule] = ["library", "plain", "with-submodule"].map((name) =>
    world.upstream(name, files),
  );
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

async function play(scripts, forced) {
  const world = new World();
  const template = templates(world);
  const sequences = scripts.map((script, index) => new Sequence(world, `s${index}`, template, script));
  await world.run(["-f"]);
  // As in a real checkout, there is an ignored file from the start.
  for (const it of sequences) it.edit("build.log");
  for (const [index, isForced] of forced.entries()) {
    for (const [number, it] of sequences.entries()) {
      for (const [action, file] of scripts[number].rounds[index]) ({ ...DEVELOPER, ...ELSEWHERE })[action](it, file);
      it.settle();
    }
    const { errors, actions } = await world.run(isForced ? ["-f", "--force"] : ["-f"], { code: "any" });
    expect(Object.keys(actions)).toHaveLength(sequences.length);
    // A branch that upstream deleted is the only reason to fail.
    expect(errors.filter(({ code }) => code !== "missing-ref")).toEqual([]);
    for (const [number, it] of sequences.entries()) it.verify(`run ${index + 1} of ${JSON.stringify(scripts[number])}`);
  }
}

const batches = Array.from({ length: Math.ceil(SEQUENCES / BATCH) }, (_, index) => ({
  size: Math.min(BATCH, SEQUENCES - index * BATCH),
  seed: SEED + index,
}));

test.each(batches)("no edit, commit or stash is lost in $size sequences from seed $seed", async ({ size, seed }) => {
  const property = fc.asyncProperty(fc.array(sequence, { minLength: size, maxLength: size }), forces, play);
  // Shrinking would take minutes, and a failure names its own short sequence.
  await fc.assert(property, { seed, numRuns: 1, endOnFailure: true, unbiased: true });
});
