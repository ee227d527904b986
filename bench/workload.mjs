// A project with so many sources and pins, and the things that people do with it.
import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { startForge } from "./forge.mjs";
import { startSshd } from "./sshd.mjs";

const RTT_MS = 50;
const WORK_MS = 100;
const LOGIN = "dev:not-a-secret";

/**
 * @typedef {object} Subject A tool, as a shell command for each step that it can do.
 * @property {string} label
 * @property {string} clone
 * @property {string} update
 * @property {string} [regenerate]
 * @property {boolean} [writesFiles]
 * @property {boolean} [withPushUrls]
 * @typedef {"https" | "http1" | "token" | "ssh"} Access
 * @typedef {{ access: Access, sources: number, pins: number, commits: number }} Setting
 * @typedef {"clone" | "reclone" | "unchanged" | "changed" | "regenerate"} Scenario
 */

export class Workload {
  #root = mkdtempSync(join(tmpdir(), "mxdev-bench-"));
  #forge;
  #sshd;
  #login;
  #names;
  #pins;

  /** @param {Setting} setting */
  static async start({ access, sources, pins, commits }) {
    const workload = new Workload();
    const files = {};
    const login = access === "token" ? LOGIN : undefined;
    const host = { rttMs: RTT_MS, workMs: WORK_MS, offersHttp2: access !== "http1", login, files };
    const forge = await startForge(join(workload.#root, "forge"), host);
    if (access === "ssh") workload.#sshd = await startSshd(join(workload.#root, "sshd"), RTT_MS);
    workload.#login = login;
    const lines = Array.from({ length: pins }, (_, n) => `pkg.n${n}==1.${n}\n`);
    files["/release.txt"] = `-c ${forge.url}/base.txt\n${lines.slice(0, pins / 2).join("")}`;
    files["/base.txt"] = lines.slice(pins / 2).join("");
    workload.#forge = forge;
    workload.#pins = pins;
    workload.#names = Array.from({ length: sources }, (_, n) => `pkg.n${n}`);
    for (const name of workload.#names) forge.commit(name, commits);
    return workload;
  }

  /**
   * Runs the subjects in turn, and checks that they did the work. `clone` has to come first.
   * @param {Scenario} scenario
   * @param {Subject[]} subjects
   * @param {number} rounds
   * @returns {Promise<Record<string, number>>} Median seconds by label.
   */
  async measure(scenario, subjects, rounds) {
    const step = { clone: "clone", reclone: "clone", regenerate: "regenerate" }[scenario] ?? "update";
    const able = subjects.filter((subject) => subject[step]);
    const seconds = able.map(() => []);
    for (let round = 0; round < rounds; round++) {
      if (scenario === "changed")
        for (const name of this.#names.filter((_, n) => n % 10 === 0)) this.#forge.commit(name, 1);
      for (const [index, subject] of able.entries()) {
        if (scenario === "clone") this.#makeHome(subject);
        if (step === "clone") this.#layOut(subject);
        if (scenario === "regenerate") rmSync(this.path(subject, "constraints-mxdev.txt"), { force: true });
        seconds[index].push(await this.#time(subject, step));
      }
    }
    for (const subject of able) this.#verify(subject);
    return Object.fromEntries(
      able.map(({ label }, index) => [label, seconds[index].toSorted((a, b) => a - b)[rounds >> 1]]),
    );
  }

  /**
   * @param {Subject} subject
   * @param {string[]} segments
   */
  path(subject, ...segments) {
    return join(this.#root, subject.label.replace(/\W/g, "_"), ...segments);
  }

  stop() {
    this.#forge.stop();
    this.#sshd?.stop();
    rmSync(this.#root, { recursive: true, force: true });
  }

  /** Where the repositories are. The remote files are always on the HTTPS host. */
  get #repositories() {
    return this.#sshd ? this.#sshd.url + join(this.#root, "forge") : this.#forge.url;
  }

  /** @param {Subject} subject */
  #home(subject) {
    return `${this.path(subject)}-home`;
  }

  /** @param {Subject} subject */
  #makeHome(subject) {
    const home = this.#home(subject);
    rmSync(home, { recursive: true, force: true });
    mkdirSync(home);
    if (!this.#login) return;
    writeFileSync(join(home, ".gitconfig"), "[credential]\nhelper = store\n");
    writeFileSync(join(home, ".git-credentials"), `${this.#forge.url.replace("://", `://${this.#login}@`)}\n`);
  }

  /** @param {Subject} subject */
  #layOut(subject) {
    const url = this.#repositories;
    rmSync(this.path(subject), { recursive: true, force: true });
    mkdirSync(this.path(subject));
    const pushUrl = (name) => (subject.withPushUrls ? `pushurl = ${this.#root}/push/${name}.git\n` : "");
    const files = {
      "mx.ini": ["[settings]", ...this.#names.map((name) => `[${name}]\nurl = ${url}/${name}.git\n${pushUrl(name)}`)],
      "requirements.txt": [`-c ${this.#forge.url}/release.txt`, "pkg.n0"],
      "names.txt": this.#names,
      "repos.yaml": [
        "repositories:",
        ...this.#names.map((name) => `  ${name}: {type: git, url: "${url}/${name}.git", version: main}`),
      ],
    };
    for (const [name, lines] of Object.entries(files)) writeFileSync(this.path(subject, name), `${lines.join("\n")}\n`);
  }

  /**
   * @param {Subject} subject
   * @param {"clone" | "update" | "regenerate"} step
   */
  async #time(subject, step) {
    const { cert } = this.#forge;
    const trust = step === "regenerate" ? {} : { GIT_SSL_CAINFO: cert, SSL_CERT_FILE: cert, NODE_EXTRA_CA_CERTS: cert };
    const PATH = this.#sshd ? `${this.#sshd.bin}:${process.env.PATH}` : process.env.PATH;
    const env = { PATH, HOME: this.#home(subject), LANG: "C.UTF-8", FORGE: this.#repositories, ...trust };
    const start = performance.now();
    await promisify(execFile)("sh", ["-c", subject[step]], { cwd: this.path(subject), env, maxBuffer: 1 << 28 });
    return (performance.now() - start) / 1000;
  }

  /** @param {Subject} subject */
  #verify(subject) {
    for (const name of this.#names) {
      const cwd = this.path(subject, "sources", name);
      const head = execFileSync("git", ["rev-parse", "HEAD"], { cwd, encoding: "utf8" }).trim();
      const isComplete = head === this.#forge.head(name) && existsSync(join(cwd, "src/module0.py"));
      if (!isComplete) throw new Error(`${subject.label} left ${name} behind the host`);
    }
    if (!subject.writesFiles) return;
    const active = readFileSync(this.path(subject, "constraints-mxdev.txt"), "utf8").match(/^pkg\./gm)?.length ?? 0;
    if (active !== this.#pins - this.#names.length) throw new Error(`${subject.label} left ${active} pins active`);
  }
}
