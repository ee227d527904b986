import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/programs.js";
import { snapshot, withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";

test("--version and --help go to stdout, and the help fits a screen", async () => {
  const box = sandbox();
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(await box.succeeds(["--version"])).toMatchObject({ stdout: `mxdev ${version}\n`, stderr: "" });
  const lines = (await box.succeeds(["-h"])).stdout.trimEnd().split("\n");
  expect(lines.length).toBeLessThanOrEqual(36);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(lines).toContain("Examples:");
  expect((await box.succeeds(["status", "--help"])).stdout).toMatch(/--exit-code[\s\S]*Examples:/);
});

test.each([
  [["--ofline"], 'Did you mean "--offline"?'],
  [["stauts"], 'Did you mean "status"?'],
  [["-x"], "no flag -x"],
  [["--f"], "--fetch-only or --force"],
  [["-c"], "needs a value"],
  [["-t", "many"], "whole number"],
  [["--offline=no"], "takes no value"],
  [["--set", "nothing"], "[SECTION:]KEY=VALUE"],
  [["--log-format", "xml"], "text or json"],
  [["--json"], "does not go with"],
  [["why"], "usage: mxdev why"],
  [["foreach", "ls"], "usage: mxdev foreach"],
])("%j is wrong usage", async (args, message) => {
  expect(await sandbox().mxdev(args)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("flags combine, attach and shorten as in Python's argparse", async () => {
  const box = sandbox({ "other.ini": "[settings]\nmain-package = x\n" });
  for (const args of [
    ["-nocother.ini"],
    ["--config", "other.ini", "-s", "-v", "-t0"],
    ["--conf=other.ini", "--no-f", "--off"],
    ["-c", "a", "-c=other.ini"],
  ]) {
    box.write({ "requirements-mxdev.txt": "" });
    await box.succeeds(args);
    expect(box.active("requirements-mxdev.txt")).toEqual(["x"]);
  }
});

test("a missing configuration says so in a few lines; only -v adds the stack", async () => {
  const box = sandbox();
  expect(await box.fails()).toBe(
    "error: the configuration mx.ini does not exist\n  Name another with -c, or create one with `mxdev init`.\n",
  );
  expect((await box.mxdev(["-v"])).stderr).toMatch(/^\s+at /m);
  expect(snapshot(box.project)).toEqual({});
});

test("-n, -o and -f each do their part", async () => {
  const box = sandbox();
  withSources(box, ["a", "docs"]);
  box.write({ "mx.ini": `${box.read("mx.ini")}install-mode = skip\n` });
  expect(await box.fails(["-n"])).toContain("mx.ini:3: a is not checked out at sources/a");
  await box.succeeds(["-f", "-n"]);
  expect(Object.keys(snapshot(box.project))).toEqual(["mx.ini"]);

  const { stderr } = await box.succeeds(["-n", "-o"]);
  expect(stderr.match(/^warning: .*/gm)).toEqual([expect.stringContaining("a is not checked out")]);
  expect(box.read("requirements-mxdev.txt")).toContain("\n# -e ./sources/a  # mxdev: source not checked out\n");

  await box.succeeds(["-f"]);
  expect([box.exists("sources/docs/.git"), box.active("requirements-mxdev.txt")]).toEqual([true, []]);
  await box.must("rm", ["-rf", "sources/a/.git", "sources/docs"]);
  await box.succeeds(["-n"]);
  expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/a"]);
});

test("-s leaves warnings and errors; -v adds each command and request with its time", async () => {
  const box = sandbox();
  const host = await serve({ "/c.txt": "x==1\n" });
  withSources(box, ["a"]);
  box.write({ "requirements.txt": `-c ${host.url}/c.txt\n` });
  const { stderr } = await box.succeeds(["-v"]);
  expect(stderr).toMatch(/^a: git clone .* \(\d+ ms\)$/m);
  expect(stderr).toMatch(/^GET http:.*\/c.txt: 200 \(\d+ ms\)$/m);
  expect(await box.succeeds(["-s"])).toMatchObject({ stdout: "", stderr: "" });
  expect((await box.succeeds(["-s", "--set", "ignore=x"])).stderr).toMatch(
    /^warning: --set: .*\n {2}Did you mean "ignores"\?\n$/,
  );
});

test("--log-format json gives one pino record for each event", async () => {
  const box = sandbox();
  withSources(box, ["a"], { settings: "ignore = x" });
  const records = async (...args) =>
    (await box.mxdev(["--log-format", "json", ...args])).stderr
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
  expect(await records()).toMatchObject([
    {
      level: 40,
      time: expect.any(Number),
      code: "unknown-key",
      place: { file: "mx.ini", line: 2 },
      hint: expect.any(String),
    },
    { level: 30, code: "source-cloned", source: "a", msg: expect.stringContaining("cloned") },
    { code: "no-python-project" },
    { code: "summary" },
    { code: "next-step" },
  ]);
  expect(await records("-c", "none.ini")).toMatchObject([{ level: 50, code: "missing-configuration" }]);
});

test("--strict turns a warning into a failure before anything is written", async () => {
  const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": "-c absent.txt\n" });
  expect(await box.fails(["--strict"])).toContain("--strict, and 1 warning");
  expect(box.exists("requirements-mxdev.txt")).toBe(false);
  box.write({ "absent.txt": "" });
  await box.succeeds(["--strict"]);
});

test("--only limits the VCS work, not the files", async () => {
  const box = sandbox();
  const upstreams = withSources(box, ["plone.api", "plone.rest"]);
  await box.succeeds();
  for (const upstream of upstreams) upstream.commit();
  await box.succeeds(["--only", "Plone_API"]);
  expect([box.exists("sources/plone.api/upstream.txt"), box.exists("sources/plone.rest/upstream.txt")]).toEqual([
    true,
    false,
  ]);
  expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/plone.api", "-e ./sources/plone.rest"]);
  expect(await box.fails(["--only", "plone.apo"])).toContain('Did you mean "plone.api"?');
});

test.each([
  ["threads = 1", [], 1],
  ["threads = 1", ["-t", "3"], 3],
  ["threads = 2", ["-t", "0"], 2],
])("with %s and %j, %d VCS commands run at once", async (settings, args, expected) => {
  const box = sandbox();
  const active = new Set();
  const held = [];
  let most = 0;
  // Each clone's first request is held until as many as expected are there, and a little longer in case more come.
  const host = await serve((request, response) => {
    if (request.method === "POST") return gitBackend(box)(request, response);
    most = Math.max(most, active.add(request).size);
    held.push(() => active.delete(request) && gitBackend(box)(request, response));
    if (most >= expected) setTimeout(() => held.splice(0).map((release) => release()), 200);
  });
  withSources(box, ["a", "b", "c", "d"], { settings, url: (_, name) => `${host.url}/${name}.git` });
  await box.succeeds(args);
  expect(most).toBe(expected);
});

test("what a file or a program says cannot steer the terminal or fake a line", async () => {
  const box = sandbox({ "mx.ini": "[settings]\n[a\u001b[2J]\nuse = true\n" });
  const said = await box.fails(["--set", "b\nerror\u0007:use=true"]);
  expect(said).toContain("[a\\x1b[2J]");
  expect(said).toContain("[b\\nerror\\x07]");
  expect(said).not.toMatch(/[^\P{Cc}\n]/u);
});
