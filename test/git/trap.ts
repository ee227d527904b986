// Holds git at a chosen point of a run, through the filters and hooks that it calls, so that a test can interrupt it.
import { chmodSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { onTestFinished } from "vitest";
import { BIN } from "../support/programs.js";
import { until } from "../support/terminal.js";

const HOOKS = ["reference-transaction", "post-index-change", "post-checkout", "post-merge"];

/** `$1` is the file that git is about to write, or the state of a transaction on refs. */
const script = (folder) => `#!/bin/sh
[ -n "$TRAP" ] || exit 0
source=\${PWD#*/sources/}; source=\${source%%/*}
case $source in .mxdev-tmp*) source=$TRAP_CLONE;; esac
read -r point 2>/dev/null < ${folder}/points/$source || exit 0
case $point in
  0 | "$1" | "\${0##*/}") ;;
  [1-9]*) echo $((point - 1)) > ${folder}/points/$source; exit 0;;
  *) exit 0;;
esac
rm ${folder}/points/$source; : > ${folder}/held/$source
while [ -e ${folder}/held/$source ]; do sleep 0.1; done
`;

export class Trap {
  /** git can be held before it writes any of `files`, and in each of its hooks. */
  constructor(world, files) {
    const { box } = world;
    this.world = world;
    this.folder = box.path("../trap");
    const scripts = ["hold", ...HOOKS].map((name) => `${this.folder}/${name}`);
    box.write(Object.fromEntries(scripts.map((path) => [path, script(this.folder)])));
    for (const path of scripts) chmodSync(path, 0o755);
    box.write({ [`${this.folder}/attributes`]: files.map((file) => `${file} filter=trap\n`).join("") });
    box.git(".", "config", "--global", "core.attributesFile", `${this.folder}/attributes`);
    onTestFinished(() => box.killAll());
  }

  /**
   * Starts a run, and waits until each source is held or done. A point is the name of a file or hook, `prepared` or `committed`
   * for the first change of a ref, or the number of points to let pass.
   */
  async startRun(points, args = []) {
    const { box, sources } = this.world;
    this.world.configure();
    for (const name of ["points", "held"]) {
      rmSync(`${this.folder}/${name}`, { recursive: true, force: true });
      mkdirSync(`${this.folder}/${name}`);
    }
    for (const [name, point] of Object.entries(points)) box.write({ [`${this.folder}/points/${name}`]: `${point}\n` });
    const env = {
      TRAP: "1",
      TRAP_CLONE: Object.keys(sources).find((name) => !box.exists(`sources/${name}`)) ?? "none",
      GIT_CONFIG_PARAMETERS: `'core.hooksPath=${this.folder}' 'filter.trap.smudge=${this.folder}/hold %f </dev/null; cat'`,
    };
    const run = box.start(process.execPath, [BIN, "-v", "--log-format=json", ...args], { env });
    const isSettled = (name) =>
      box.exists(`${this.folder}/held/${name}`) ||
      // A source that the shortcut finds unchanged never starts, and so never ends.
      new RegExp(`"source-(?:ended|unchanged)","source":"${name}"`).test(run.output.stderr);
    await until(
      () => Object.keys(points).every(isSettled),
      () => run.output.stderr,
    );
    return run;
  }

  release() {
    for (const name of readdirSync(`${this.folder}/held`)) rmSync(`${this.folder}/held/${name}`);
  }

  /** A terminal sends Ctrl-C to the command's process group, and so does `kill mxdev` with SIGKILL. */
  async interruptRun(points, how, args) {
    const { child, done } = await this.startRun(points, args);
    const { box } = this.world;
    if (readdirSync(`${this.folder}/held`).length === 0) return done;
    if (how === "kill all") box.killAll();
    else if (how === "kill git") box.killAll("git");
    else process.kill(-child.pid, how === "kill mxdev" ? "SIGKILL" : "SIGINT");
    if (how === "Ctrl-C, and git goes on") this.release();
    return done;
  }
}
