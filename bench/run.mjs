// Prints the tables of docs/speed.md. `make bench` installs the other tools first.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Workload } from "./workload.mjs";

const { values: options } = parseArgs({
  options: {
    only: { type: "string", default: "speed,growth" },
    scenarios: { type: "string", default: "clone,unchanged,changed,regenerate" },
    rounds: { type: "string", default: "5" },
    alone: { type: "boolean" },
  },
});
const rounds = Number(options.rounds);
const SCENARIOS = ["clone", "unchanged", "changed", "regenerate"];
const inProject = (...segments) => JSON.stringify(join(import.meta.dirname, "..", ...segments));
const eachSource = (command) => `xargs -P16 -I% ${command} < names.txt`;
const likeMxdev = (label, command) => ({
  label,
  clone: command,
  update: command,
  regenerate: `${command} -o`,
  writesFiles: true,
});

const ours = likeMxdev("mxdev", `node ${inProject("bin/mxdev.js")}`);
const wheel = likeMxdev("mxdev, wheel", inProject(".bench-tools/wheel/bin/mxdev"));
const watched = likeMxdev("mxdev", `node -r ${inProject("bench/peak-memory.cjs")} ${inProject("bin/mxdev.js")}`);
const git = {
  label: "git",
  clone: eachSource("git clone -q $FORGE/%.git sources/%"),
  update: eachSource("git -C sources/% pull -q --ff-only"),
  regenerate: "node -e 0",
};
const [python, vcs] = [inProject(".bench-tools/bin/mxdev"), inProject(".bench-tools/bin/vcs")];
const others = [
  likeMxdev("Python mxdev", python),
  { ...likeMxdev("Python mxdev, pushurl", python), withPushUrls: true },
  {
    label: "vcstool",
    clone: `mkdir sources; ${vcs} import -w16 sources < repos.yaml`,
    update: `${vcs} pull -w16 sources`,
  },
];

/** @param {(string | number)[][]} rows */
function printTable([header, ...body]) {
  for (const row of [header, header.map(() => "---"), ...body]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

/**
 * @template T
 * @param {{ sources: number, pins: number, commits: number }} size
 * @param {import("./workload.mjs").Subject} first Clones once, so that the host has its replies ready.
 * @param {(workload: Workload) => Promise<T>} work
 * @returns {Promise<T>}
 */
async function withWorkload(size, first, work) {
  const workload = await Workload.start(size);
  try {
    await workload.measure("clone", [first], 1);
    return await work(workload);
  } finally {
    workload.stop();
  }
}

/** @param {Workload} workload */
async function speed(workload) {
  const subjects = [ours, wheel, ...(options.alone ? [] : others)];
  const rows = [["Scenario", ...subjects.map(({ label }) => label), "Baseline, in seconds"]];
  const chosen = SCENARIOS.filter((scenario) => options.scenarios.split(",").includes(scenario));
  if (!chosen.includes("clone")) await workload.measure("clone", [...subjects, git], 1);
  const notes = [];
  for (const scenario of chosen) {
    const seconds = await workload.measure(
      scenario,
      [...subjects, git],
      scenario === "regenerate" ? 5 * rounds : rounds,
    );
    const ratios = subjects.map(({ label }) => (label in seconds ? (seconds[label] / seconds.git).toFixed(2) : ""));
    rows.push([scenario, ...ratios, seconds.git.toFixed(3)]);
    const share = seconds[wheel.label] / seconds["Python mxdev"];
    if (!options.alone) notes.push(`${scenario}: the wheel takes ${share.toFixed(2)} of Python mxdev's time\n`);
  }
  printTable(rows);
  console.log(notes.join(""));
}

/** @param {Workload} workload */
async function timeAndMemory(workload) {
  const result = { seconds: [], megabytes: 0 };
  for (const scenario of SCENARIOS) {
    result.seconds.push((await workload.measure(scenario, [watched], 3)).mxdev);
    const kibibytes = Number(readFileSync(workload.path(watched, "peak-memory"), "utf8"));
    result.megabytes = Math.max(result.megabytes, Math.round((kibibytes * 1024) / 1e6));
  }
  return result;
}

async function growth() {
  const rows = [["From → to", ...SCENARIOS, "Peak memory, MB"]];
  for (const [what, small, large] of [
    ["sources", 40, 400],
    ["pins", 4000, 40_000],
  ]) {
    const measure = (amount) =>
      withWorkload({ sources: 40, pins: 400, commits: 200, [what]: amount }, watched, timeAndMemory);
    const [before, after] = [await measure(small), await measure(large)];
    const ratios = after.seconds.map((seconds, index) => (seconds / before.seconds[index]).toFixed(1));
    rows.push([`${small} → ${large} ${what}`, ...ratios, `${before.megabytes} → ${after.megabytes}`]);
  }
  printTable(rows);
}

if (options.only.includes("speed")) await withWorkload({ sources: 40, pins: 400, commits: 200 }, git, speed);
if (options.only.includes("growth")) await growth();
