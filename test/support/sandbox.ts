import { execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { BIN, WHEELS } from "./programs.js";

const DEAD_PROXY = "http://127.0.0.1:9";
// By default, git's maintenance outlives a fetch or commit, and would change files while a test compares or copies them.
const GIT_CONFIG = `[user]
name = Test
email = test@example.invalid
[init]
defaultBranch = main
[protocol "file"]
allow = always
[gc]
autoDetach = false
[maintenance]
autoDetach = false
`;

/** A temporary folder with a project and a HOME, from which no host but this one can be reached. */
export class Sandbox {
  root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "mxdev-test-")));
  home = join(this.root, "home");
  /** Where commands run, and what `path`, `read` and `write` are relative to. */
  project = join(this.root, "project");
  env = {
    PATH: process.env.PATH,
    HOME: this.home,
    LANG: "C.UTF-8",
    http_proxy: DEAD_PROXY,
    https_proxy: DEAD_PROXY,
    no_proxy: "127.0.0.1,localhost",
    GIT_CONFIG_NOSYSTEM: "1",
    PIP_CONFIG_FILE: "/dev/null",
    PIP_NO_INDEX: "1",
    PIP_FIND_LINKS: WHEELS,
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    UV_PYTHON_DOWNLOADS: "never",
    // An interactive shell would write its history while the sandbox is being removed.
    HISTFILE: "/dev/null",
    // These two let the same tests run on reftable and SHA-256 repositories.
    GIT_DEFAULT_REF_FORMAT: process.env.GIT_DEFAULT_REF_FORMAT,
    GIT_DEFAULT_HASH: process.env.GIT_DEFAULT_HASH,
  };

  constructor() {
    fs.mkdirSync(this.project);
    this.write({ "../home/.gitconfig": GIT_CONFIG });
  }

  path(...segments) {
    return resolve(this.project, ...segments);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
    return this;
  }

  read(name) {
    return fs.readFileSync(this.path(name), "utf8");
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  /** The lines of a file that are neither blank nor comments. */
  active(name) {
    return this.read(name)
      .split("\n")
      .filter((line) => line.trim() && !line.startsWith("#"));
  }

  /** Starts a program without a terminal. `done` resolves to { code, signal, stdout, stderr }. */
  start(program, args, { cwd = ".", env = {}, input = "" } = {}) {
    const child = spawn(program, args, { cwd: this.path(cwd), env: { ...this.env, ...env }, detached: true });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        output[stream] += text;
      });
    }
    child.stdin.on("error", (error) => expect(error.code).toBe("EPIPE")).end(input);
    const done = new Promise((settle, fail) => {
      child.on("error", fail).on("close", (code, signal) => settle({ code, signal, ...output }));
    });
    return { child, output, done };
  }

  exec(program, args, options) {
    return this.start(program, args, options).done;
  }

  /** Like `exec`, and fails the test unless the program succeeds. */
  async must(program, args, options) {
    const result = await this.exec(program, args, options);
    expect(result.code, `${program} ${args.join(" ")}\n${result.stdout}${result.stderr}`).toBe(0);
    return result;
  }

  /** Runs the built command. */
  mxdev(args = [], options) {
    return this.exec(process.execPath, [BIN, ...args], options);
  }

  /** Runs the built command, which has to succeed. */
  succeeds(args = [], options) {
    return this.must(process.execPath, [BIN, ...args], options);
  }

  /** Runs the built command, which has to fail the way an expected failure does. Resolves to what it said. */
  async fails(args = [], options) {
    const { code, stdout, stderr } = await this.mxdev(args, options);
    expect(code, stderr).toBe(1);
    expect(stdout).toBe("");
    expect(stderr).toMatch(/^error: /m);
    expect(stderr).not.toMatch(/^\s+at .*:\d+:\d+/m);
    return stderr;
  }

  /** It blocks this process, so it cannot reach a server of the test: use `must` for that. */
  git(cwd, ...args) {
    return execFileSync("git", args, {
      cwd: this.path(cwd),
      env: this.env,
      encoding: "utf8",
      stdio: "pipe",
      timeout: 60_000,
    }).trim();
  }

  /** Kills every process that runs with this sandbox's HOME, as a power cut would, or only those with this name. */
  killAll(name) {
    const isOurs = (pid) =>
      fs.readFileSync(`/proc/${pid}/environ`, "utf8").includes(`HOME=${this.home}\0`) &&
      (!name || fs.readFileSync(`/proc/${pid}/comm`, "utf8") === `${name}\n`);
    const unlessGone = (action) => (pid) => {
      try {
        return action(pid);
      } catch (error) {
        if (!["ENOENT", "ESRCH", "EACCES"].includes(error.code)) throw error;
        return false;
      }
    };
    // All are stopped first, so that none sees another die and cleans up.
    const stopped = new Set();
    for (let found = [0]; found.length > 0; ) {
      found = fs
        .readdirSync("/proc")
        .filter((pid) => /^\d+$/.test(pid) && !stopped.has(pid) && unlessGone(isOurs)(pid));
      found.forEach(unlessGone((pid) => stopped.add(pid) && process.kill(Number(pid), "SIGSTOP")));
    }
    stopped.forEach(unlessGone((pid) => process.kill(Number(pid), "SIGKILL")));
  }

  remove() {
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** A sandbox with these files, removed when the test ends. */
export function sandbox(files = {}) {
  const box = new Sandbox().write(files);
  onTestFinished(() => box.remove());
  return box;
}
