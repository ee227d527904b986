// Prints the tables of docs/speed.md. `make bench` installs the other tools first.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Workload } from "./workload.mjs";

const { values: options } = parseArgs({
  options: {
    only: { type: "string", default: "speed,growth" },
    access: { type: "string", default: "https,http1,token,ssh" },
    scenarios: { type: "string", default: "clone,reclone,unchanged,changed,regenerate" },
    rounds: { type: "string", default: "3" },
    alone: { type: "boolean" },
  },
});
const rounds = Number(options.rounds);
const USUAL = { access: "https", sources: 40, pins: 400, commits: 200 };
const SCENARIOS = ["clone", "reclone", "unchanged", "changed", "regenerate"];
/** `regenerate` uses no host, so it is measured with one kind of access only. */
const scenariosFor = (access) =>
  SCENARIOS.filter(
    (name) => options.scenarios.split(",").includes(name) && (name !== "regenerate" || access === "https"),
  );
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
  // Without a `pushurl`, Python mxdev fetches HTTPS sources one at a time.
  { ...likeMxdev("Python mxdev", python), withPushUrls: true },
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
 * @param {import("./workload.mjs").Setting} setting
 * @param {(workload: Workload) => Promise<T>} work
 * @returns {Promise<T>}
 */
async function withWorkload(setting, work) {
  const workload = await Workload.start(setting);
  try {
    return await work(workload);
  } finally {
    workload.stop();
  }
}

/**
 * The first clone makes the host prepare its replies. The others are needed only if `clone` is not measured.
 * @param {Workload} workload
 * @param {import("./workload.mjs").Subject[]} subjects
 * @param {string[]} scenarios
 */
function prepare(workload, subjects, scenarios) {
  return workload.measure("clone", scenarios.includes("clone") ? subjects.slice(0, 1) : subjects, 1);
}

async function speed() {
  const subjects = [ours, ...(options.alone ? [] : [wheel, ...others])];
  const rows = [["Access", "Scenario", "Baseline", ...subjects.map(({ label }) => label)]];
  for (const access of options.access.split(",")) {
    await withWorkload({ ...USUAL, access }, async (workload) => {
      await prepare(workload, [git, ...subjects], scenariosFor(access));
      for (const scenario of scenariosFor(access)) {
        const repeats = scenario === "regenerate" ? 5 * rounds : rounds;
        const seconds = await workload.measure(scenario, [...subjects, git], repeats);
        const cell = ({ label }) =>
          label in seconds ? `${(seconds[label] / seconds.git).toFixed(2)} (${seconds[label].toFixed(2)} s)` : "";
        rows.push([access, scenario, `${seconds.git.toFixed(2)} s`, ...subjects.map(cell)]);
      }
    });
  }
  printTable(rows);
}

/** @param {import("./workload.mjs").Setting} setting */
function timeAndMemory(setting) {
  return withWorkload(setting, async (workload) => {
    const result = { seconds: {}, megabytes: 0 };
    await prepare(workload, [watched], scenariosFor(setting.access));
    for (const scenario of scenariosFor(setting.access)) {
      result.seconds[scenario] = (await workload.measure(scenario, [watched], rounds)).mxdev;
      const kibibytes = Number(readFileSync(workload.path(watched, "peak-memory"), "utf8"));
      result.megabytes = Math.max(result.megabytes, Math.round((kibibytes * 1024) / 1e6));
    }
    return result;
  });
}

async function growth() {
  const rows = [["Access", "From → to", ...SCENARIOS, "Peak memory, MB"]];
  const steps = options.access.split(",").map((access) => [access, "sources", 40]);
  if (steps.some(([access]) => access === "https")) steps.push(["https", "pins", 4000]);
  for (const [access, what, amount] of steps) {
    const before = await timeAndMemory({ ...USUAL, access, [what]: amount });
    const after = await timeAndMemory({ ...USUAL, access, [what]: 10 * amount });
    const ratios = SCENARIOS.map((name) =>
      name in after.seconds ? (after.seconds[name] / before.seconds[name]).toFixed(1) : "",
    );
    rows.push([access, `${amount} → ${10 * amount} ${what}`, ...ratios, `${before.megabytes} → ${after.megabytes}`]);
  }
  printTable(rows);
}

if (options.only.includes("speed")) await speed();
if (options.only.includes("growth")) await growth();
