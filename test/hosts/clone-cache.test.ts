import { createHash, randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { snapshot, withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { configure, demandLogin, isOurs, writeScript } from "./support.js";

const LARGE = 100_000;

/** A machine on which one project has cloned a repository with a large file. */
async function afterFirstProject(prepare = () => undefined) {
  const box = sandbox();
  const backend = gitBackend(box);
  const it = { box, intercept: () => undefined, cache: box.path("../home/.cache/mxdev") };
  const sockets = [];
  it.host = await serve((...exchange) => it.intercept(...exchange) || backend(...exchange));
  it.host.server.on("connection", (socket) => sockets.push(socket));
  [it.upstream] = withSources(box, ["a"], { url: () => `${it.host.url}/a.git` });
  it.upstream.commit({ "large.bin": randomBytes(LARGE) });
  prepare(it);
  await box.succeeds();

  const bytesSent = () => sockets.reduce((sum, { bytesWritten }) => sum + bytesWritten, 0);
  let projects = 0;
  it.newProject = (options = "") => {
    const cwd = `../project=${++projects}`;
    box.write({ [`${cwd}/mx.ini`]: box.read("mx.ini") + options });
    return cwd;
  };
  /** Clones in a new project, and checks the checkout. */
  it.cloneAgain = async ({ env, options } = {}) => {
    const [cwd, before] = [it.newProject(options), bytesSent()];
    const { stderr } = await box.succeeds([], { cwd, env });
    const checkout = `${cwd}/sources/a`;
    expect(stderr).not.toMatch(/warning|cache/);
    expect(fs.readdirSync(box.path(cwd, "sources"))).toEqual(["a"]);
    expect(box.git(checkout, "rev-parse", "HEAD")).toBe(it.upstream.git("rev-parse", "HEAD"));
    box.git(checkout, "fsck", "--full");
    return { checkout, downloadedAll: bytesSent() - before > LARGE };
  };
  it.files = () => Object.keys(snapshot(it.cache)).map((name) => join(it.cache, name));
  return it;
}

/** A new file in the old one's place, because the old one may be a checkout's too. */
function replaceFile(path, change) {
  const content = change(fs.readFileSync(path));
  fs.rmSync(path);
  fs.writeFileSync(path, content);
}

describe("the clone cache", () => {
  test("spares later projects all but what is new, and they do not depend on it", async () => {
    const { box, upstream, cloneAgain, files, cache } = await afterFirstProject();
    const clones = [await cloneAgain(), await cloneAgain({ options: "depth = 1\n" })];
    upstream.commit();
    clones.push(await cloneAgain(), await cloneAgain());
    expect(clones.map(({ downloadedAll }) => downloadedAll)).toEqual([false, false, false, false]);
    expect(files().filter((path) => path.endsWith(".pack") && fs.statSync(path).nlink > 1)).toHaveLength(2);
    expect(fs.statSync(join(cache, "clones-v1")).mode & 0o777).toBe(0o700);

    expect((await box.succeeds(["cache", "dir"], { cwd: ".." })).stdout).toBe(`${cache}\n`);
    box.write({ [join(cache, "notes.txt")]: "mine" });
    expect((await box.succeeds(["cache", "clean"])).stderr).toContain("Removed 1 clone");
    expect(files()).toEqual([join(cache, "notes.txt")]);
    for (const { checkout } of clones) {
      box.git(checkout, "fsck", "--full");
      expect(JSON.stringify(snapshot(box.path(checkout, ".git")))).not.toMatch(/mxdev-tmp|\.cache/);
    }
    expect((await box.mxdev(["cache"])).code).toBe(2);
  });

  test("gives nothing that the host does not give now", async () => {
    const it = await afterFirstProject();
    const { box, upstream, newProject } = it;
    const dropped = upstream.git("rev-parse", "HEAD");
    upstream.git("reset", "--hard", "HEAD~");
    upstream.git("reflog", "expire", "--expire=now", "--all");
    upstream.git("gc", "--quiet", "--prune=now");
    expect(await box.fails([], { cwd: newProject(`rev = ${dropped}\n`) })).toContain("has no branch, tag or revision");
    const { checkout } = await it.cloneAgain();
    expect((await box.exec("git", ["cat-file", "-e", dropped], { cwd: checkout })).code).not.toBe(0);
    it.intercept = demandLogin();
    expect(await box.fails([], { cwd: newProject() })).toContain("no terminal to ask on");

    it.intercept = (_, response) => response.writeHead(403).end();
    it.host.requests.length = 0;
    await box.fails([], { cwd: newProject() });
    expect(it.host.requests.filter((request) => !isOurs(request))).toHaveLength(1);
  });

  test("gives a checkout the modes, checks and origin that a clone from the host has", async () => {
    const { box, host, newProject } = await afterFirstProject(({ box, upstream }) => {
      box.write({
        "../bad": `tree ${upstream.git("rev-parse", "HEAD^{tree}")}\nauthor x 1 +0000\ncommitter x 1 +0000\n\nmalformed\n`,
      });
      upstream.git("tag", "bad", upstream.git("hash-object", "-w", "-t", "commit", "--literally", box.path("../bad")));
    });
    const cwd = newProject();
    await box.must("sh", ["-c", 'umask 027; exec "$@"', "sh", process.execPath, BIN], { cwd });
    const packs = box.path(cwd, "sources/a/.git/objects/pack");
    const modes = fs.readdirSync(packs).map((name) => fs.statSync(join(packs, name)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([0o440]));

    writeScript(box, "../hooks/post-checkout", 'git remote get-url origin > "$HOME/origin"');
    configure(box, "core.hooksPath", box.path("../hooks"));
    await box.succeeds([], { cwd: newProject() });
    expect(box.active("../home/origin")).toEqual([`${host.url}/a.git`]);

    configure(box, "transfer.fsckObjects", "true");
    expect(await box.fails([], { cwd: newProject() })).toContain("fsck");
  });

  test("shows the real origin to a hook that the configuration defines", async ({ skip }) => {
    const { box, host, cloneAgain } = await afterFirstProject();
    configure(box, "hook.mine.event", "post-checkout");
    configure(box, "hook.mine.command", writeScript(box, "../hook", 'git remote get-url origin > "$HOME/origin"'));
    await cloneAgain();
    skip(!box.exists("../home/origin"), "this git has no such hooks");
    expect(box.active("../home/origin")).toEqual([`${host.url}/a.git`]);
  });

  test("holds nothing of the user's", async () => {
    const { box, cache, cloneAgain } = await afterFirstProject(({ box }) => {
      writeScript(box, "../hooks/post-checkout", "git commit -q --allow-empty -m mine && git tag mine");
      configure(box, "core.hooksPath", box.path("../hooks"));
    });
    configure(box, "--unset", "core.hooksPath");
    expect(snapshot(cache)).toEqual({});
    const { checkout } = await cloneAgain();
    box.git(checkout, "commit", "--allow-empty", "--message=mine");
    box.git(checkout, "gc", "--quiet");
    const next = await cloneAgain();
    expect(next.downloadedAll).toBe(false);
    expect(box.git(next.checkout, "fsck", "--unreachable", "--no-reflogs")).toBe("");
  });

  test("costs only time when it is damaged, and is then mended", async () => {
    const { upstream, files, cloneAgain } = await afterFirstProject(({ upstream }) => {
      // Only an old commit has the large file, so a checkout would not notice damage to it.
      upstream.git("rm", "large.bin");
      upstream.commit();
    });
    const flipMiddle = (bytes) => bytes.map((byte, index) => (index === bytes.length >> 1 ? ~byte : byte));
    for (const [suffix, damage] of [
      [".pack", (path) => replaceFile(path, flipMiddle)],
      [".idx", (path) => fs.rmSync(path)],
      [".json", (path) => replaceFile(path, (bytes) => bytes.subarray(0, 40))],
    ]) {
      damage(files().find((path) => path.endsWith(suffix)));
      expect((await cloneAgain()).downloadedAll).toBe(true);
      upstream.commit();
    }
    expect((await cloneAgain()).downloadedAll).toBe(false);
  });

  test("can be moved, turned off, unusable or used by several runs at once", async () => {
    const { box, upstream, cloneAgain } = await afterFirstProject();
    box.write({ "../file": "" });
    const elsewhere = [
      { MXDEV_NO_CACHE: "1" },
      { MXDEV_CACHE_DIR: box.path("../file/x") },
      { XDG_CACHE_HOME: box.path("../xdg") },
    ];
    for (const env of elsewhere) expect((await cloneAgain({ env })).downloadedAll).toBe(true);
    expect((await cloneAgain({ env: { MXDEV_CACHE_DIR: box.path("../xdg/mxdev") } })).downloadedAll).toBe(false);
    upstream.commit();
    await Promise.all([cloneAgain(), cloneAgain(), box.mxdev(["cache", "clean"]), cloneAgain()]);
  });

  test("forgets what no clone has used for a month", async () => {
    const { box, cache, files, cloneAgain } = await afterFirstProject();
    const age = (days) => {
      const then = new Date(Date.now() - days * 86_400_000);
      for (const name of fs.readdirSync(join(cache, "clones-v1")))
        fs.utimesSync(join(cache, "clones-v1", name), then, then);
    };
    age(31);
    await cloneAgain();
    expect(files()).not.toEqual([]);
    age(31);
    await box.succeeds();
    expect(files()).toEqual([]);
  });

  test("serves submodules", async () => {
    const { box, upstream, cloneAgain } = await afterFirstProject(({ box, host, upstream }) => {
      const inner = new Upstream(box, "inner", { "large.bin": randomBytes(LARGE) });
      inner.commit();
      upstream.git("submodule", "add", inner.url, "inner");
      upstream.git("config", "--file=.gitmodules", "submodule.inner.url", `${host.url}/inner.git`);
      upstream.commit();
      configure(box, "--unset", "protocol.file.allow");
    });
    const { checkout, downloadedAll } = await cloneAgain();
    expect(downloadedAll).toBe(false);
    box.git(`${checkout}/inner`, "fsck", "--full");

    upstream.git("config", "--file=.gitmodules", "submodule.inner.shallow", "true");
    upstream.commit();
    expect(box.git(`${(await cloneAgain()).checkout}/inner`, "rev-list", "--count", "HEAD")).toBe("1");
  });

  test.skipIf(lacks("git lfs"))("lets Git LFS get its files from the host", async () => {
    const content = "a large file\n";
    const object = { oid: createHash("sha256").update(content).digest("hex"), size: content.length };
    const { box, cloneAgain } = await afterFirstProject((it) => {
      const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${object.oid}\nsize ${object.size}\n`;
      it.upstream.commit({ ".gitattributes": "*.dat filter=lfs\n", "a.dat": pointer });
      it.box.git(".", "lfs", "install", "--skip-repo");
      // The first clone then shows no sign of Git LFS, and a later one would not fail for a missing file.
      it.box.write({ "mx.ini": `${it.box.read("mx.ini")}rev = ${it.upstream.git("rev-parse", "HEAD")}\n` });
      configure(it.box, "lfs.skipDownloadErrors", "true");
      const batch = JSON.stringify({
        objects: [{ ...object, actions: { download: { href: `${it.host.url}/object` } } }],
      });
      it.intercept = ({ url }, response) =>
        /object/.test(url) &&
        response
          .writeHead(200, { "content-type": "application/vnd.git-lfs+json" })
          .end(url === "/object" ? content : batch);
    });
    box.write({ "mx.ini": box.read("mx.ini").replace(/rev = .*\n/, "") });
    for (const _ of [1, 2]) {
      const { checkout, downloadedAll } = await cloneAgain();
      expect([box.read(`${checkout}/a.dat`), downloadedAll]).toEqual([content, false]);
    }
  });

  test.skipIf(lacks("unshare"))("costs only time on a full or read-only disk", async ({ skip }) => {
    const { box, upstream, cache, newProject } = await afterFirstProject();
    upstream.commit();
    const inNamespace = (mount, cwd) =>
      box.exec("unshare", ["-rm", "sh", "-c", `${mount} && exec "$@"`, "sh", process.execPath, BIN, "-v"], { cwd });
    if ((await box.exec("unshare", ["-rm", "true"])).code !== 0) skip("this machine allows no mount namespace");
    for (const [mount, reason] of [
      [`mount -t tmpfs -o size=8k none ${cache}`, "ENOSPC"],
      [`mount -o bind,ro ${cache} ${cache}`, "EROFS"],
    ]) {
      const cwd = newProject();
      const { code, stderr } = await inNamespace(mount, cwd);
      expect([code, stderr.includes(reason), stderr.includes("warning")], stderr).toEqual([0, true, false]);
      box.git(`${cwd}/sources/a`, "fsck", "--full");
    }
  });
});
