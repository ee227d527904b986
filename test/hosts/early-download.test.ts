import { createHash, randomBytes } from "node:crypto";
import { cpSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { until } from "../support/terminal.js";
import { configure, demandLogin, isOurs, secureHost, writeScript } from "./support.js";

const CHECKOUT = "sources/a";

async function clonedProject({ login = "", ...options } = {}) {
  const box = sandbox();
  const host = await secureHost(box, { ...options, ...(login && { intercept: demandLogin() }) });
  const url = `${host.url.replace("://", `://${login}`)}/a.git`;
  const [upstream] = withSources(box, ["a"], { url: () => url });
  await box.succeeds();
  host.requests.length = 0;

  /** Runs an update, which has to arrive at upstream's commit. Returns whether git asked the host. */
  async function update(env = {}) {
    await box.succeeds([], { env });
    expect(box.git(CHECKOUT, "rev-parse", "HEAD")).toBe(upstream.git("rev-parse", "HEAD"));
    expect(box.read(`${CHECKOUT}/.git/FETCH_HEAD`)).toContain(`branch 'main' of ${host.url}/`);
    expect(readdirSync(box.path(CHECKOUT, ".git")).join()).not.toContain("mxdev-tmp");
    box.git(CHECKOUT, "fsck", "--full");
    return !host.requests.splice(0).every(isOurs);
  }

  /** Lets `answer` reply to the download, which is the first command after the listing. */
  function onDownload(answer) {
    let commands = 0;
    host.intercept = (request, response) =>
      isOurs(request) && request.method === "POST" && ++commands === 2 && (answer(request, response) ?? true);
  }
  return { box, host, url, upstream, update, onDownload };
}

function replyWithPack(pack) {
  const length = (pack.length + 5).toString(16).padStart(4, "0");
  return Buffer.concat([Buffer.from(`000dpackfile\n${length}\x01`), pack, Buffer.from("0000")]);
}

describe.skipIf(lacks("openssl"))("an update over HTTPS", () => {
  test.each([true, false])("is left to git only if it is large, with HTTP/2 = %s", async (offersHttp2) => {
    const { upstream, update } = await clonedProject({ offersHttp2 });
    upstream.commit();
    expect(await update()).toBe(false);
    upstream.commit({ "large.bin": randomBytes(1_200_000) });
    expect(await update()).toBe(true);
  });

  test("gives the refs, objects and FETCH_HEAD of git's own fetch, and shows no password", async () => {
    const { box, host, upstream } = await clonedProject({ login: "dev:s3cret@" });
    box.git(CHECKOUT, "remote", "set-head", "origin", "--delete");
    cpSync(box.path("sources"), box.path("plain/sources"), { recursive: true });
    box.write({ "plain/mx.ini": box.read("mx.ini") });
    upstream.commit();
    upstream.git("tag", "-am", "release", "v1");
    upstream.git("tag", "file", "main:README.txt");
    upstream.git("branch", "größe/$&", upstream.git("commit-tree", "-m", "unrelated", "main^{tree}"));
    upstream.git("update-ref", "refs/pull/1/head", upstream.git("commit-tree", "-m", "request", "main^{tree}"));
    expect((await box.succeeds(["-v"])).stderr).not.toContain("s3cret");
    expect(host.requests.every(isOurs)).toBe(true);
    await box.succeeds([], { cwd: "plain", env: { MXDEV_NO_SHORTCUT: "1" } });
    const stateOf = (path) => [
      box.git(path, "for-each-ref"),
      box.git(path, "cat-file", "--batch-all-objects", "--batch-check"),
      box.read(`${path}/.git/FETCH_HEAD`),
    ];
    expect(stateOf(CHECKOUT)).toEqual(stateOf(`plain/${CHECKOUT}`));
    expect(box.git(CHECKOUT, "reflog", "origin/main")).not.toContain("mxdev-tmp");
  });

  test("is left to git if the pack is damaged, or lacks what was listed", async () => {
    const { box, upstream, update, onDownload } = await clonedProject();
    const header = Buffer.from("PACK\0\0\0\x02\0\0\0\0");
    const hash = createHash(upstream.git("rev-parse", "--show-object-format"));
    const empty = Buffer.concat([header, hash.update(header).digest()]);
    for (const pack of [header, empty]) {
      upstream.commit();
      onDownload((_, response) => response.end(replyWithPack(pack)));
      expect(await update()).toBe(true);
    }

    // Older releases of git pass over a ref whose object is missing, as newer ones do with this variable.
    upstream.git("tag", "-am", "release", "v1");
    onDownload((_, response) => response.end(replyWithPack(empty)));
    await update({ GIT_REF_PARANOIA: "0" });
    expect(box.git(CHECKOUT, "tag")).toBe("v1");
  });

  test("fails if the host guards only the greeting", async () => {
    const { box, host, upstream } = await clonedProject();
    host.intercept = ({ method }, response) => method === "GET" && response.writeHead(403).end();
    upstream.commit();
    expect(await box.fails()).toContain("403");
  });

  test("brings no object that transfer.fsckObjects rejects", async () => {
    const { box, upstream } = await clonedProject();
    const [tree, parent] = upstream.git("rev-parse", "HEAD^{tree}", "HEAD").split("\n");
    box.write({ "../bad": `tree ${tree}\nparent ${parent}\nauthor nobody\ncommitter nobody\n\nbad\n` });
    const bad = upstream.git("hash-object", "--literally", "-w", "-t", "commit", box.path("../bad"));
    upstream.git("update-ref", "refs/heads/main", bad);
    configure(box, "transfer.fsckObjects", "true");
    expect(await box.fails()).toContain("missingEmail");
    expect(box.git(CHECKOUT, "rev-parse", "HEAD", "origin/main")).toBe(`${parent}\n${parent}`);
  });

  test("does not take back a commit that was pulled after the listing", async () => {
    const { box, host, upstream, update } = await clonedProject();
    upstream.commit();
    host.intercept = (_, response) => {
      host.intercept = () => undefined;
      const deliver = response.end.bind(response);
      response.end = async (listing) => {
        upstream.commit();
        await box.must("git", ["pull", "--ff-only"], { cwd: CHECKOUT });
        deliver(listing);
      };
    };
    await update();
    expect(box.git(CHECKOUT, "rev-parse", "origin/main")).toBe(upstream.git("rev-parse", "HEAD"));
  });

  test("follows a setting that was changed after the listing", async () => {
    const { box, host, upstream, onDownload } = await clonedProject();
    upstream.commit();
    onDownload((request, response) => {
      box.git(CHECKOUT, "config", `url.${host.url}/moved.insteadOf`, `${host.url}/a`);
      return host.backend(request, response);
    });
    expect(await box.fails()).toContain("moved.git");
  });

  test("shows git's hooks the real origin", async () => {
    const { box, url, upstream, update } = await clonedProject();
    writeScript(box, `${CHECKOUT}/.git/hooks/reference-transaction`, 'git remote get-url origin >> "$HOME/seen"');
    upstream.commit();
    expect(await update()).toBe(false);
    expect([...new Set(box.active("../home/seen"))]).toEqual([url]);
  });

  test("is completed by the next run after a kill", async () => {
    const { box, upstream, update } = await clonedProject();
    const pause = '[ -e "$HOME/paused" ] || { touch "$HOME/paused"; sleep 60; }';
    writeScript(box, `${CHECKOUT}/.git/hooks/reference-transaction`, pause);
    upstream.commit();
    const { done } = box.start(process.execPath, [BIN]);
    await until(() => box.exists("../home/paused"));
    box.killAll();
    await done;
    expect(readdirSync(box.path(CHECKOUT, ".git")).join()).toContain("mxdev-tmp");
    await update();
  });
});
