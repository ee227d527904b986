import { chmodSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";

const project = () =>
  sandbox({
    "mx.ini": ["plone.api", "plone.rest", "zope.event"].map((name) => `[${name}]\nurl = u\n`).join(""),
    "sources/plone.api/.git/HEAD": "",
    "sources/plone.rest/.git/HEAD": "",
    "sources/zope.event/not-a-checkout": "",
  });

describe("foreach", () => {
  const node = (script) => ["--", process.execPath, "-e", script, "--"];

  test("runs in parallel, groups the output by source, and passes arguments untouched", async () => {
    const box = project();
    const script = `const fs = require("fs"), { MXDEV_NAME, MXDEV_PATH } = process.env;
      console.log(MXDEV_NAME, MXDEV_PATH === process.cwd());
      fs.writeFileSync("started", "");
      while (!["api", "rest"].every((name) => fs.existsSync("../plone." + name + "/started")));
      process.stdout.write(JSON.stringify(process.argv.slice(1)));`;
    const args = ["-v", "--help", "$(touch x)", "a b", "", "'q'", "010", "--"];
    const { stdout, stderr } = await box.succeeds(["foreach", ...node(script), ...args]);
    expect(stdout).toBe(
      ["plone.api", "plone.rest"].map((name) => `== ${name}\n${name} true\n${JSON.stringify(args)}\n`).join(""),
    );
    expect(stderr).toContain("zope.event: skipped: not checked out");
  });

  test("takes names, and exits 1 after all have run if any failed", async () => {
    const box = project();
    const script = "console.log('ran'); process.exit(process.env.MXDEV_NAME === 'plone.api' ? 3 : 0)";
    expect(await box.mxdev(["foreach", ...node(script)])).toMatchObject({
      code: 1,
      stdout: "== plone.api\nran\n== plone.rest\nran\n",
      stderr: expect.stringContaining("plone.api: exit code 3"),
    });
    expect((await box.succeeds(["foreach", "plone.rest", ...node(script)])).stdout).toBe("== plone.rest\nran\n");
    expect((await box.mxdev(["foreach", "--", "no-such-program"])).stderr).toContain("no-such-program was not found");
  });
});

describe.skipIf(lacks("tmux", "bash", "zsh"))("completion", () => {
  test.each([
    ["bash", "bash --norc", ""],
    ["zsh", "zsh -f", "autoload -U compinit; compinit -u; "],
  ])("in %s, Tab offers commands, flags and source names", async (shell, command, preparation) => {
    const box = project().write({ "../bin/mxdev": `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
    chmodSync(box.path("../bin/mxdev"), 0o755);
    box.env.PATH = `${box.path("../bin")}:${box.env.PATH}`;
    const tmux = async (...args) =>
      (await box.must("tmux", ["-S", box.path("../tmux"), "-f", "/dev/null", ...args])).stdout;
    const shows = (text) =>
      vi.waitFor(async () => expect(await tmux("capture-pane", "-p")).toContain(text), { timeout: 60_000 });
    await tmux("new-session", "-d", "-x", "200", "-c", box.project, command);
    onTestFinished(() => tmux("kill-server"));
    await tmux("send-keys", `${preparation}source <(mxdev completion ${shell}); echo ready$?`, "Enter");
    await shows("ready0");
    for (const [typed, completed] of [
      ["mxdev sta", "mxdev status"],
      ["mxdev status --ex", "mxdev status --exit-code"],
      ["mxdev why zo", "mxdev why zope.event"],
      ["mxdev --only plone.r", "mxdev --only plone.rest"],
    ]) {
      await tmux("send-keys", "C-u", typed, "Tab");
      await shows(completed);
    }
  });
});
