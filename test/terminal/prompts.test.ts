import { chmodSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, gitBackend, serve } from "../support/server.js";
import { startSshd } from "../support/sshd.js";
import { inTerminal } from "../support/terminal.js";

const ANY_PROMPT = /Username for|Password for|Enter passphrase|Are you sure/g;

/** Every repository but `public.git` needs a login. */
async function privateHost(box) {
  const tls = certificate(box);
  box.env.GIT_SSL_CAINFO = tls.path;
  const backend = gitBackend(box);
  const isAllowed = ({ url, headers }) =>
    url.startsWith("/public.git") || headers.authorization === `Basic ${btoa("dev:s3cret")}`;
  return serve(
    (request, response) =>
      isAllowed(request)
        ? backend(request, response)
        : response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end(),
    { tls },
  );
}

/** Answers one prompt, after making sure that no other has appeared beside it or while it was open. */
async function answer(terminal, pattern, reply) {
  const output = await terminal.prompt(pattern);
  const before = terminal.text();
  await sleep(150);
  expect(output.match(ANY_PROMPT), output).toHaveLength(1);
  expect(terminal.text()).toBe(before);
  terminal.type(`${reply}\n`);
}

describe.skipIf(lacks("sshd", "ssh", "openssl", tool("python")))("logins", () => {
  test("on a terminal they come one at a time, after all that needs none", async () => {
    const box = sandbox();
    const [host, sshd] = [await privateHost(box), await startSshd(box, { passphrase: "open sesame" })];
    const names = ["web1", "ssh1", "web2", "ssh2", "public"];
    withSources(box, names, {
      url: (upstream, name) => (name.startsWith("ssh") ? sshd.url(upstream) : `${host.url}/${name}.git`),
    });
    const terminal = inTerminal(box);
    await answer(terminal, /Username for .*: $/, "dev");
    expect(terminal.text()).toMatch(/public +cloned/);
    await answer(terminal, /Password for .*: $/, "s3cret");
    await answer(terminal, /Are you sure .*\? $/, "yes");
    await answer(terminal, /Enter passphrase .*: $/, "open sesame");
    await answer(terminal, /Username for .*: $/, "dev");
    await answer(terminal, /Password for .*: $/, "s3cret");
    expect(await terminal.done, terminal.text()).toBe(0);
    expect(terminal.text().match(/Enter passphrase/g)).toHaveLength(1);
    for (const name of names) expect(box.read(`sources/${name}/README.txt`)).toBe(`${name}\n`);
  });

  test("without a terminal the run fails with a hint, and accepts no host key", async () => {
    const box = sandbox();
    const [host, sshd] = [await privateHost(box), await startSshd(box)];
    withSources(box, ["web", "ssh", "public"], {
      url: (upstream, name) => (name === "ssh" ? sshd.url(upstream) : `${host.url}/${name}.git`),
    });
    const said = await box.fails([], { input: "yes\ndev\ns3cret\n" });
    expect(said.match(/no terminal to ask on/g)).toHaveLength(2);
    expect(said).toContain("2 of 3 sources failed (web, ssh)");
    expect(box.read("../known_hosts")).toBe("");
    expect([box.exists("sources/public"), box.exists("sources/web"), box.exists("requirements-mxdev.txt")]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test.each([
    ["a password", "PasswordAuthentication yes\n"],
    ["a dialogue", "KbdInteractiveAuthentication yes\nUsePAM yes\n"],
  ])("with prompts off, a server that offers %s sees no attempt at it", async (_, settings) => {
    const box = sandbox();
    const sshd = await startSshd(box, { passphrase: "open sesame", isHostKnown: true, settings });
    withSources(box, ["a", "b"], { url: sshd.url });
    expect(await box.fails()).toContain("the server asks for a password");
    expect(sshd.log()).not.toMatch(/Failed |Authentication failure/);
  });

  test("the user's askpass is used, never twice at once", async () => {
    const box = sandbox({
      "../askpass":
        '#!/bin/sh\nmkdir "$HOME/asking" || exit 1\nsleep 0.1\nrmdir "$HOME/asking"\ncase "$1" in Username*) echo dev;; *) echo s3cret;; esac\n',
    });
    chmodSync(box.path("../askpass"), 0o755);
    const host = await privateHost(box);
    withSources(box, ["a", "b", "c"], { url: (_, name) => `${host.url}/${name}.git` });
    expect((await box.succeeds([], { env: { GIT_ASKPASS: box.path("../askpass") } })).stderr).toContain("3 cloned");
  });

  test("a git host's certificate is never accepted for the user", async () => {
    const box = sandbox();
    const host = await privateHost(box);
    withSources(box, ["public"], { url: () => `${host.url}/public.git` });
    expect(await box.fails([], { env: { GIT_SSL_CAINFO: undefined } })).toMatch(/certificate/);
  });

  test("fewer than ten SSH connections to a host are open at once, also behind insteadOf", async () => {
    const box = sandbox();
    const sshd = await startSshd(box, { isHostKnown: true });
    const [upstream] = withSources(box, ["one"]);
    box.git(".", "config", "--global", `url.${sshd.url(upstream)}.insteadOf`, "https://alias.invalid/one");
    const sections = Array.from({ length: 20 }, (_, n) => `[p${n}]\nurl = https://alias.invalid/one\n`);
    box.write({
      "mx.ini": sections.join(""),
      "../ssh": `echo + >> "$HOME/log"; sleep 0.3; ${box.env.GIT_SSH_COMMAND} "$@"; echo - >> "$HOME/log"`,
    });
    await box.succeeds(["-t", "20"], { env: { GIT_SSH_COMMAND: `sh ${box.path("../ssh")}`, GIT_SSH_VARIANT: "ssh" } });
    let open = 0;
    const counts = box.active("../home/log").map((sign) => (sign === "+" ? ++open : --open));
    expect(Math.max(...counts)).toBeGreaterThan(1);
    expect(Math.max(...counts)).toBeLessThan(10);
    expect(sshd.log()).not.toMatch(/MaxStartups/);
  });
});

describe.skipIf(lacks(tool("python")))("the question about local work", () => {
  test("takes yes, no and all, and is asked only where there is something to update", async () => {
    const box = sandbox();
    const names = ["a", "b", "c", "d", "quiet"];
    const upstreams = withSources(box, names);
    await box.succeeds();
    for (const name of names) box.write({ [`sources/${name}/README.txt`]: "mine\n" });
    for (const upstream of upstreams.slice(0, 4)) upstream.commit();
    expect((await box.succeeds([], { input: "all\n" })).stderr).toContain("4 skipped");

    const terminal = inTerminal(box);
    for (const [name, reply] of [
      ["a", "yes"],
      ["b", ""],
      ["c", "all"],
    ]) {
      await terminal.prompt(new RegExp(`${name} has local work \\(1 changed file\\).*\\[yes/No/all\\] $`));
      terminal.type(`${reply}\n`);
    }
    expect(await terminal.done, terminal.text()).toBe(0);
    expect(terminal.text().match(/yes\/No\/all/g)).toHaveLength(3);
    expect(names.map((name) => box.exists(`sources/${name}/upstream.txt`))).toEqual([true, false, true, true, false]);
    for (const name of names) expect(box.read(`sources/${name}/README.txt`)).toBe("mine\n");
  });
});
