import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { startSshd } from "../support/sshd.js";
import { until } from "../support/terminal.js";
import { startRelay, writeScript } from "./support.js";

/** An SSH project behind a relay. The host holds back its first commands until `release` is called. */
async function relayedSshProject(names) {
  const box = sandbox();
  const body = 'touch "$HOME/held"; until [ -e "$HOME/go" ]; do sleep 0.05; done; eval "$SSH_ORIGINAL_COMMAND"';
  const sshd = await startSshd(box, { settings: `ForceCommand ${writeScript(box, "../hold", body)}\n` });
  box.env.GIT_SSH_COMMAND += " -o StrictHostKeyChecking=accept-new";
  const relay = await startRelay(Number(new URL(sshd.url({ path: "/" })).port));
  withSources(box, names, { url: (upstream) => sshd.url(upstream).replace(/:\d+\//, `:${relay.port}/`) });
  return {
    box,
    relay,
    held: () => until(() => box.exists("../home/held")),
    release: () => box.write({ "../home/go": "" }),
  };
}

describe.skipIf(lacks("sshd", "ssh"))("when SSH connections break", () => {
  test("sources are tried again when the shared connection breaks", async () => {
    const { box, relay, held, release } = await relayedSshProject(["a", "b", "c"]);
    const run = box.mxdev();
    await held();
    relay.drop();
    release();
    expect((await run).stderr).toContain("3 cloned");
  });

  test("a host that closes the connection after its first command still serves every source", async () => {
    const box = sandbox();
    const body = `case "$SSH_ORIGINAL_COMMAND" in *a.git*) sleep 0.3;; *) sleep 1.5;; esac; eval "$SSH_ORIGINAL_COMMAND"
sshd=$PPID; (sleep 0.3; kill $sshd) >/dev/null 2>&1 </dev/null &`;
    const settings = `ForceCommand exec ${writeScript(box, "../once", body)}\n`;
    withSources(box, ["a", "b", "c"], { url: (await startSshd(box, { isHostKnown: true, settings })).url });
    expect((await box.mxdev()).stderr).toContain("3 cloned");
  });

  test.each(["1", "3"])("a connection that falls silent fails only one source, with %s threads", async (threads) => {
    const { box, relay, held, release } = await relayedSshProject(["a", "b", "c"]);
    const run = box.mxdev(["--threads", threads], { env: { MXDEV_TIMEOUT: "1" } });
    await held();
    relay.freeze();
    release();
    expect((await run).stderr).toContain("1 of 3 sources failed");
  });

  test.each([
    ["one login that stalls fails no source", 'mkdir "$HOME/first" 2>/dev/null', "3 cloned"],
    ["a host where every login stalls gets two of them", "true", "3 of 3 sources failed"],
  ])("%s", async (_, stalls, outcome) => {
    const box = sandbox();
    withSources(box, ["a", "b", "c"], { url: (await startSshd(box, { isHostKnown: true })).url });
    const body = `case " $* " in *" -N "*|*upload-pack*) echo "$*" >> "$HOME/calls"; ${stalls} && exec sleep 9;; esac`;
    const ssh = writeScript(box, "../bin/ssh", `${body}; exec ${box.env.GIT_SSH_COMMAND} "$@"`);
    const { stderr } = await box.mxdev([], { env: { GIT_SSH_COMMAND: ssh, MXDEV_TIMEOUT: "1" } });
    expect(stderr).toContain(outcome);
    expect(box.active("../home/calls").filter((call) => call.includes(" -N "))).toHaveLength(2);
  });
});
