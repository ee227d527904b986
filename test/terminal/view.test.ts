import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BIN, lacks, tool } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { inTerminal, until } from "../support/terminal.js";

const ESCAPE = "\u001b";
const processesWith = (text) =>
  execFileSync("ps", ["-A", "-ww", "-o", "args="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(text));

describe.skipIf(lacks(tool("python"), "ps"))("on a terminal", () => {
  test("a live view shows what is in progress, then each source that changed has one line", async () => {
    const box = sandbox();
    const held = [];
    const host = await serve((...exchange) => (held.isOpen ? gitBackend(box)(...exchange) : held.push(exchange)));
    const [slow] = withSources(box, ["slow", "quick"], {
      url: (upstream, name) => (name === "slow" ? `${host.url}/slow.git` : upstream.url),
    });
    const terminal = inTerminal(box);
    await until(() => /slow.*\s+1 of 2 done, 1 running/.test(terminal.text()), terminal.text);
    held.isOpen = true;
    for (const exchange of held) gitBackend(box)(...exchange);
    expect(await terminal.done).toBe(0);
    expect(terminal.text()).toMatch(/✓ slow +cloned, main/);

    const [from, to] = [slow.git("rev-parse", "HEAD"), slow.commit()];
    const second = inTerminal(box);
    await second.done;
    expect(second.text()).toContain(`updated, ${from.slice(0, 7)}..${to.slice(0, 7)} (1 commit)`);
    expect(second.text()).not.toMatch(/quick +unchanged/);
  });

  test.each([{ NO_COLOR: "1" }, { CI: "true" }])("%o gives plain lines", async (env) => {
    const box = sandbox();
    withSources(box, ["a"]);
    const terminal = inTerminal(box, [], env);
    expect(await terminal.done).toBe(0);
    expect(terminal.raw()).not.toContain(ESCAPE);
    expect(terminal.raw()).toMatch(/^a: cloned, main/);
  });

  test.each(["Ctrl-C", "SIGTERM"])("%s ends the children and leaves no half clone", async (how) => {
    const box = sandbox();
    const host = await serve(() => undefined);
    withSources(box, ["a", "b"], { url: (_, name) => `${host.url}/${name}.git` });
    const run = how === "Ctrl-C" ? inTerminal(box) : box.start(process.execPath, [BIN]);
    await until(() => host.requests.length === 2);
    expect(processesWith(host.url)).not.toEqual([]);
    if (how === "Ctrl-C") run.type("\u0003");
    else run.child.kill("SIGTERM");
    expect(await run.done).toEqual(how === "Ctrl-C" ? 130 : expect.objectContaining({ signal: "SIGTERM" }));
    await until(() => processesWith(host.url).length === 0);
    expect(readdirSync(box.project, { recursive: true }).sort()).toEqual(["mx.ini", "sources"]);
  });
});
