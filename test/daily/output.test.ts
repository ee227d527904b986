import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { BIN } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { inTerminal } from "../support/terminal.js";
import { headOf, packageUpstream } from "./support.js";

async function fetched(names) {
  const box = sandbox({ "requirements.txt": "-c pins.txt\n", "pins.txt": "six==1.0\nsixty==2.0\n" });
  const upstreams = names.map((name) => packageUpstream(box, name));
  box.write({ "mx.ini": names.map((name, index) => `[${name}]\nurl = ${upstreams[index].url}\n`).join("") });
  await box.succeeds();
  return { box, upstreams };
}

test("text shows what changed and then the warnings, a dry run says each thing once, and JSON has every event", async () => {
  const { box, upstreams } = await fetched(["dirty", "moved", "quiet"]);
  box.write({ "sources/dirty/pyproject.toml": `${box.read("sources/dirty/pyproject.toml")}# mine\n` });
  upstreams[0].commit();
  const [from, , , to] = [headOf(box, "moved"), ...[1, 2, 3].map(() => upstreams[1].commit())];
  const move = `${from.slice(0, 7)}..${to.slice(0, 7)} (3 commits)`;

  const dry = await box.succeeds(["--dry-run"]);
  expect(dry.stdout).toContain(`would update moved: ${move}\n`);
  expect((dry.stdout + dry.stderr).match(/dirty|moved|quiet/g)).toEqual(["moved", "dirty"]);
  expect((await box.succeeds()).stderr.split("\n").slice(0, 4)).toEqual([
    `moved: updated, ${move}`,
    expect.stringContaining("3 sources: 1 skipped, 1 unchanged, 1 updated."),
    expect.stringContaining("Next: "),
    "warning: dirty: skipped: it has local work: 1 changed file",
  ]);
  expect((await box.succeeds(["--log-format=json"])).stderr.match(/"source-unchanged"/g)).toHaveLength(2);
  expect((await box.succeeds(["foreach", "--", "git", "status", "--short"])).stdout).toBe(
    "== dirty\n M pyproject.toml\n",
  );
});

test("status inspects unclaimed checkouts, takes --locked, and fits 40 and 80 columns", async () => {
  const long = "a.package.with.a.name.that.is.longer.than.forty";
  const { box } = await fetched(["a", "off", long]);
  box.git("sources/off", "switch", "-c", "topic");
  box.git("sources/off", "commit", "--allow-empty", "-m", "mine");
  box.git("sources/off", "switch", "main");
  await box.succeeds(["unuse", "--shared", "off"]);
  expect(JSON.parse((await box.succeeds(["status", "--json", "off"])).stdout)).toEqual({
    sources: [],
    unclaimed: ["sources/off"],
    unclaimedDetails: [{ name: "off", path: "sources/off", vcs: "git", localWork: ["1 unpushed commit on topic"] }],
  });

  await box.succeeds(["lock"]);
  box.git("sources/a", "switch", "--detach");
  expect(await box.mxdev(["status", "--exit-code"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--locked"),
  });
  expect((await box.succeeds(["status", "--exit-code", "--locked"])).stdout).toContain("2 sources: 2 ok");
  for (const columns of [40, 80]) {
    const env = { COLUMNS: String(columns) };
    const { stdout } = await box.succeeds(["status"], { env });
    const lines = (stdout + (await box.succeeds(["help"], { env })).stdout).split("\n");
    expect(lines.filter(({ length }) => length > columns)).toEqual([]);
    expect(stdout).toContain("1 unpushed commit on topic");
  }
});

test("names take patterns in every command, and Tab completes package names", async () => {
  const { box } = await fetched(["app.a", "app.b", "core"]);
  const names = async (...args) => {
    const { stdout, stderr } = await box.succeeds(args);
    return [...new Set((stdout + stderr).match(/app\.[ab]|core|sixty|six/g))].sort();
  };
  expect(await names("status", "App-*")).toEqual(["app.a", "app.b"]);
  expect(await names("foreach", "*.?", "--", "git", "log", "-1")).toEqual(["app.a", "app.b"]);
  expect(await names("-v", "--only", "c*")).toEqual(["core"]);
  expect(JSON.parse((await box.succeeds(["why", "--json", "six*"])).stdout).map(({ name }) => name)).toEqual([
    "six",
    "sixty",
  ]);
  expect(await names("--get-yargs-completions", "mxdev", "why", "si")).toEqual(["six", "sixty"]);
  expect(await box.fails(["--only", "x*"])).toContain('no source matches "x*"');
});

test("from a subfolder, commands find the project above, and -c with its path gets a warning", async () => {
  const { box } = await fetched(["a"]);
  const cwd = "sources/a/src";
  mkdirSync(box.path(cwd));
  const { stderr } = await box.succeeds([], { cwd });
  expect(stderr).toContain(`Using the project in ${box.project}\n`);
  expect(stderr).toContain("Next: cd ../../.. && pip install");
  expect(box.exists(`${cwd}/sources`)).toBe(false);
  expect(await box.fails(["-c", "../../../mx.ini", "--strict"], { cwd })).toMatch(
    /^warning: checkouts and outputs go below this folder/,
  );
  await box.succeeds(["init"], { cwd });
  expect(box.exists(`${cwd}/mx.ini`)).toBe(true);
});

test.each([
  [["prnue"], '"prune"'],
  [["help", "unsue"], '"unuse"'],
  [["activate"], '"use"'],
  [["--set", "ofline=true"], '"offline"'],
  [["--set", "my.lob:use=true"], '"my.lib"'],
  [["--set", "my.lob:branch=x"], '"my.lib"'],
  [["--set", "my.lib:brnach=x"], '"branch"'],
  [["--set", "my.lib.use=true"], '"my.lib:use"'],
  [["--set", "setings:offline=true"], '"settings"'],
])("%j gets a suggestion", async (args, meant) => {
  const box = sandbox({ "mx.ini": "[settings]\ndefault-use = false\n[my.lib]\nurl = x\n" });
  expect((await box.mxdev(args)).stderr).toContain(`Did you mean ${meant}?`);
});

test("on a narrow terminal, messages break between words", async () => {
  const terminal = inTerminal(sandbox(), [], {}, ["/bin/sh", "-c", `stty cols 40; "${process.execPath}" "${BIN}"`]);
  await terminal.done;
  expect(terminal.text().split("\r\n")).toEqual([
    "error: the configuration mx.ini does not",
    "  exist",
    "  Name another with -c, or create one",
    "  with `mxdev init`.",
    "",
  ]);
});

test("on a narrow terminal, so do the plan of a dry run and the answer of why", async () => {
  const name = "plone.app.contenttypes";
  const { box, upstreams } = await fetched([name]);
  upstreams[0].commit();
  const mxdev = `"${process.execPath}" "${BIN}"`;
  const script = `stty cols 40; ${mxdev} --dry-run; ${mxdev} why ${name}`;
  const terminal = inTerminal(box, [], { NO_COLOR: "1" }, ["/bin/sh", "-c", script]);
  expect(await terminal.done).toBe(0);
  expect(terminal.text()).toContain(`would update ${name}:\r\n`);
  expect(terminal.text().match(/.{41,}/g)).toBeNull();
});

test("on a narrow terminal, so does a question, and a command to copy gets its own line", async () => {
  const name = "plone.app.event";
  const { box } = await fetched([name]);
  const prune = `"${process.execPath}" "${BIN}" prune ${name}`;
  const script = `stty cols 40; ${prune}; ${prune} --set ${name}:use=false`;
  const terminal = inTerminal(box, [], { NO_COLOR: "1" }, ["/bin/sh", "-c", script]);
  const said = await terminal.prompt(/\[yes\/No\/all\] $/);
  expect(said).toContain(`first:\r\n    mxdev unuse ${name}\r\n`);
  expect(said.match(/.{41,}/g)).toBeNull();
});

test("help is a command too", async () => {
  const box = sandbox();
  expect(await box.succeeds(["help", "use"])).toEqual(await box.succeeds(["use", "--help"]));
});
