import { createHash } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sandbox } from "../support/sandbox.js";
import { Upstream } from "../support/upstream.js";

const PINO_LEVELS = { warn: 40, error: 50 };
const PLANNED = { clone: "cloned", update: "updated", keep: "unchanged", leave: "left", skip: "skipped" };

/** Every path below `folder`, with its mode and content. */
export function fingerprint(folder) {
  if (!existsSync(folder)) return {};
  const describe = (path) => {
    const stats = lstatSync(path);
    const read = stats.isSymbolicLink() ? readlinkSync : readFileSync;
    const content = stats.isDirectory() ? "" : read(path);
    return `${stats.mode} ${createHash("sha1").update(content).digest("hex")}`;
  };
  return Object.fromEntries(
    readdirSync(folder, { recursive: true }).map((name) => [name, describe(join(folder, name))]),
  );
}

/** A project with many sources, so that one run of the command serves many situations. */
export class World {
  box;
  /** Section name → options. Written to mx.ini before each run. */
  sources = {};

  constructor(box = sandbox()) {
    this.box = box;
  }

  upstream(name, files) {
    return new Upstream(this.box, name, files);
  }

  /** Adds sources that all have these options. */
  add(names, options) {
    for (const name of names) this.sources[name] = { ...options };
  }

  git(name, ...args) {
    return this.box.git(`sources/${name}`, ...args);
  }

  write(name, file, text) {
    this.box.write({ [`sources/${name}/${file}`]: text });
  }

  read(name, file) {
    return this.box.read(`sources/${name}/${file}`);
  }

  /** A developer's commit. Returns its id. */
  commit(name, file = "mine.txt", text = `work in ${name}\n`) {
    this.write(name, file, text);
    this.git(name, "add", "--force", file);
    this.git(name, "commit", "--quiet", "--message", `local ${file}`);
    return this.git(name, "rev-parse", "HEAD");
  }

  /** `[branch, commit]`, where the branch of a detached checkout is "HEAD". */
  head(name) {
    return this.git(name, "rev-parse", "HEAD", "--abbrev-ref", "HEAD").split("\n").reverse();
  }

  configure() {
    const section = ([name, options]) =>
      `[${name}]\n${Object.entries(options)
        .map(([key, value]) => `${key} = ${String(value).replaceAll("$", "$$$$")}\n`)
        .join("")}`;
    this.box.write({
      "mx.ini": `[settings]\nrequirements-in =\n${Object.entries(this.sources).map(section).join("")}`,
    });
  }

  /** Runs the command. `actions` and `warnings` are by source; `commands(name)` lists the git commands it took. */
  async run(args = [], { code = 0, ...options } = {}) {
    this.configure();
    const result = await this.box.mxdev(["-v", "--log-format", "json", ...args], options);
    const events = result.stderr.match(/^\{.*/gm)?.map((line) => JSON.parse(line)) ?? [];
    const withLevel = (level) => events.filter((event) => event.level === PINO_LEVELS[level]);
    if (code !== "any") expect(result.code, JSON.stringify(withLevel("error"), null, 1) + result.signal).toBe(code);
    const outcomes = events.filter((event) => /^source-(?!started|ended)/.test(event.code));
    return {
      ...result,
      events,
      errors: withLevel("error").filter((event) => event.code !== "sources-failed"),
      actions: Object.fromEntries(outcomes.map((event) => [event.source, event.code.slice("source-".length)])),
      warnings: Object.fromEntries(withLevel("warn").map((event) => [event.source, event.code])),
      said: (name) =>
        events.flatMap((event) => (event.source === name && event.code !== "command" ? event.msg : [])).join("\n"),
      commands: (name) =>
        events
          .flatMap((event) => (event.source === name && event.code === "command" ? event.msg : []))
          .filter((line) => !line.startsWith("git config --list")),
    };
  }

  /** A dry run that has to change nothing, then the real run, which has to do as the dry run said. */
  async rehearsedRun(args = [], options = {}) {
    const before = fingerprint(this.box.path("sources"));
    const dry = await this.run(["--dry-run", ...args], options);
    expect(fingerprint(this.box.path("sources"))).toEqual(before);
    const real = await this.run(args, options);
    expect(dry.actions, Object.keys(dry.warnings).map(dry.said).join("\n")).toEqual(real.actions);
    if (real.code !== 0) return real;
    const plan = [...dry.stdout.matchAll(/^would (\w+) ([^\s:]+)(?: unchanged)?(?:: (.*))?$/gm)].filter(
      ([, , name]) => name in real.actions,
    );
    expect(Object.fromEntries(plan.map(([, verb, name]) => [name, PLANNED[verb]]))).toEqual(real.actions);
    for (const [, , name, detail = ""] of plan) expect(real.said(name)).toContain(detail);
    return real;
  }

  /** The state of each source by `status --json`, which has to change nothing. */
  async states(options) {
    this.configure();
    const before = fingerprint(this.box.path("sources"));
    const { stdout } = await this.box.succeeds(["status", "--json"], options);
    expect(fingerprint(this.box.path("sources"))).toEqual(before);
    return Object.fromEntries(JSON.parse(stdout).sources.map(({ name, state }) => [name, state]));
  }

  /** The same value for every source, but for the exceptions. */
  all(value, exceptions = {}) {
    return { ...Object.fromEntries(Object.keys(this.sources).map((name) => [name, value])), ...exceptions };
  }
}

/** Lets `upstream` have `library` as a submodule at `path`, at the given commit. */
export function pinSubmodule(upstream, path, library, commit = library.git("rev-parse", "HEAD")) {
  upstream.git("config", "--file", ".gitmodules", `submodule.${path}.path`, path);
  upstream.git("config", "--file", ".gitmodules", `submodule.${path}.url`, library.url);
  upstream.git("update-index", "--add", "--cacheinfo", `160000,${commit},${path}`);
  // Without the folder, a later `git add --all` would drop the entry.
  mkdirSync(join(upstream.path, path), { recursive: true });
  upstream.git("add", ".gitmodules");
  upstream.git("commit", "--quiet", "--allow-empty", "--message", `pin ${path}`);
  return upstream.git("rev-parse", "HEAD");
}

/** Replaces the tip of the current branch, as a force-push does. */
export function rewriteTip(upstream) {
  upstream.git("commit", "--quiet", "--amend", "--allow-empty", "--message", `rewritten ${++upstream.commits}`);
  return upstream.git("rev-parse", "HEAD");
}
