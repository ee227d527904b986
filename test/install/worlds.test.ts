// Builds small worlds of releases, checkouts, pins and overrides, and has real pip and uv install each.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { inFolder, publish, quickPackage } from "../support/python.js";
import { Sandbox, sandbox } from "../support/sandbox.js";

const [COUNT, SEED] = [Number(process.env.MXDEV_TEST_WORLDS ?? 8), Number(process.env.MXDEV_TEST_SEED ?? 1)];

/** What each release needs, in versions 1 to 3. None limits a version, so every conflict lies in what mxdev can read. */
const RELEASES = {
  lib: ['tool; extra == "x"'],
  mid: ["lib", 'win; sys_platform == "win32"'],
  top: ["mid", "cb"],
  tool: [],
  win: [],
  ca: [],
  cb: [],
};
/** Whether each marker holds on the machine of the test. */
const MARKERS = {
  "": true,
  'python_version >= "3.10"': true,
  'python_version < "3.10"': false,
  "python_full_version < '3.9.2'": false,
  'sys_platform == "win32"': false,
  "os_name != 'nt'": true,
  'python_version >= "3.9" and sys_platform != "win32"': true,
};

const pick = (...choices) => fc.constantFrom(...choices);
const few = (item, maxLength) => fc.array(item, { maxLength, size: "max" });
const marker = fc.oneof({ arbitrary: pick(""), weight: 2 }, pick(...Object.keys(MARKERS).slice(1)));
const demand = (names, operators, withExtras) =>
  fc.record({
    name: pick(...names),
    operator: pick(...operators),
    version: pick(1, 2, 3),
    marker,
    extra: pick(false, withExtras),
  });
const THIRD_PARTY = ["lib", "lib", "mid", "top", "tool", "win"];
const needs = (siblings) => few(demand([...THIRD_PARTY, ...siblings], ["", "", ">=", ">=", "<="], true), 2);
const checkout = (siblings) =>
  fc.record({
    dependencies: needs(siblings),
    extra: needs(siblings),
    version: pick(2, 3, 3),
    python: pick(undefined, ">=3.9", ">=3.10"),
    format: pick("pyproject.toml", "setup.py", "setup.cfg"),
    isMisnamed: pick(false, false, false, true),
    isFixed: pick(false, false, true),
    usesExtra: fc.boolean(),
  });
const pins = few(demand([...THIRD_PARTY, "ca", "cb", "app"], ["==", "==", "==", ">="], false), 3);
const world = fc.record({
  ca: checkout(["cb"]),
  cb: fc.option(checkout([]), { freq: 3 }),
  requirements: few(demand([...THIRD_PARTY, "ca"], ["", "", "", ">=", "=="], true), 3),
  upstream: pins,
  own: few(demand(THIRD_PARTY, ["==", ">="], false), 1),
  overrides: fc.uniqueArray(demand([...THIRD_PARTY, "cb"], ["=="], false), {
    maxLength: 2,
    selector: ({ name }) => name,
  }),
  isMainPackage: fc.boolean(),
  python: pick(">=3.9", ">=3.10", ">=3.10"),
});

function line({ name, operator, version, marker, extra }) {
  const extras = extra && /^(?:lib|c.)$/.test(name) ? "[x]" : "";
  return `${name}${extras}${operator && operator + version}${marker && `; ${marker}`}`;
}
const lines = (demands) => demands.map((one) => `${line(one)}\n`).join("");
const checkoutsOf = (given) => ["ca", "cb"].filter((name) => given[name]);

/** The project as pip gets it, or as `uv sync` does: there it depends on what the other way installs. */
function projectFiles(given, isManaged) {
  const sources = checkoutsOf(given).map((name) => (given[name].usesExtra ? `${name}[x]` : name));
  const dependencies = [...given.requirements.map(line), ...(isManaged ? sources : [])];
  const tables = isManaged ? "[tool.uv]\nmanaged = true\n" : "";
  return quickPackage("app", { dependencies, python: given.python, tables });
}

function layOut(given) {
  const box = sandbox(projectFiles(given, false));
  const sections = checkoutsOf(given).map((name) => {
    const { dependencies, extra, isMisnamed, isFixed, usesExtra, ...rest } = given[name];
    const section = isMisnamed ? `repo-${name}` : name;
    const files = quickPackage(name, { ...rest, dependencies: dependencies.map(line), extras: { x: extra.map(line) } });
    box.write(inFolder(`sources/${section}`, files));
    return `[${section}]\nvcs = fs\nurl = ${section}\n${isFixed ? "install-mode = fixed\n" : ""}${usesExtra ? "extras = x\n" : ""}`;
  });
  const overrides = given.overrides.map((one) => `\n  ${line(one)}`).join("");
  return box.write({
    "mx.ini": `[settings]\n${given.isMainPackage ? "main-package = -e .\n" : ""}version-overrides =${overrides}\n${sections.join("")}`,
    "requirements.txt": `-c constraints.txt\n${given.isMainPackage ? "" : lines(given.requirements)}`,
    "constraints.txt": `-c upstream.txt\n${lines(given.own)}`,
    "upstream.txt": lines(given.upstream),
  });
}

/** By name: the version, and whether it comes from a folder. */
function installedIn(box, venv) {
  const site = box.path(venv, "lib", readdirSync(box.path(venv, "lib"))[0], "site-packages");
  const entries = readdirSync(site).flatMap((folder) => {
    const [, name, version] = /^(.+)-(\d+)\.dist-info$/.exec(folder) ?? [];
    const origin = join(site, folder, "direct_url.json");
    const isLocal = existsSync(origin) && "dir_info" in JSON.parse(readFileSync(origin, "utf8"));
    return name && name !== "app" ? [[name, { version: Number(version), isLocal }]] : [];
  });
  return Object.fromEntries(entries);
}

/** Every checkout is used, and each pin holds that is not overridden, as does each override. */
function expectHonoured(box, given, installed, installer) {
  for (const name of checkoutsOf(given))
    expect(installed[name], `${installer}: ${name}`).toEqual({ version: given[name].version, isLocal: true });
  const overridden = [...box.read("mx.ini").matchAll(/^ +(\w+)([=<>][^;\n]*)(?:; (.*))?$/gm)];
  const overrides = overridden.flatMap(([, name, specifiers, marker = ""]) =>
    specifiers
      .split(",")
      .map((specifier) => ({ name, operator: specifier.slice(0, 2), version: Number(specifier.slice(2)), marker })),
  );
  const userOverrides = new Set(given.overrides.map(({ name }) => name));
  const pinned = [...given.upstream, ...given.own].filter(
    ({ name }) => !overrides.some((override) => override.name === name),
  );
  const binding = [
    ...pinned,
    ...given.overrides,
    ...overrides.filter(({ name, marker }) => !userOverrides.has(name) && marker in MARKERS),
  ];
  for (const one of binding.filter(
    ({ name, marker }) => installed[name] && !installed[name].isLocal && MARKERS[marker],
  )) {
    const difference = installed[one.name].version - one.version;
    expect(
      { "==": difference === 0, ">=": difference >= 0, "<=": difference <= 0 }[one.operator],
      `${installer}: ${line(one)}`,
    ).toBe(true);
  }
}

/** The conflicts that `check` reports, after a run. */
async function conflictsIn(box) {
  await box.succeeds();
  const { problems } = JSON.parse((await box.mxdev(["check", "--json"])).stdout);
  return problems.filter(({ code }) => code !== "misnamed-source");
}

/** Two pins that exclude each other are reported even if nothing needs their package, or their marker is for elsewhere. */
function isIdle({ code, message, details }, installed) {
  const markers = new Set(details.map((detail) => detail.split("; ")[1]));
  const name = /^(?:no version of )?(\w+)/.exec(message)[1];
  return (
    code === "conflicting-pins" && (!installed[name] || (markers.size === 1 && MARKERS[[...markers][0]] === false))
  );
}

describe.skipIf(lacks(tool("pip"), tool("uv")))("generated worlds", () => {
  let index;
  const tally = {};
  const count = (what) => {
    tally[what] = (tally[what] ?? 0) + 1;
  };
  beforeAll(async () => {
    index = new Sandbox();
    const releases = Object.entries(RELEASES).flatMap(([name, dependencies]) =>
      [1, 2, 3].map((version) => ({ name, version, dependencies })),
    );
    await publish(index, releases);
  });
  afterAll(() => {
    index.remove();
    console.info(tally);
  });

  const worlds = Array.from({ length: COUNT }, (_, at) => [
    SEED + at,
    fc.sample(world, { seed: SEED + at, numRuns: 1, unbiased: true })[0],
  ]);
  test.each(worlds)("seed %i", async (_, given) => {
    const box = layOut(given);
    const links = ["--no-index", "--find-links", join(index.root, "wheels"), "--no-build-isolation"];
    Object.assign(box.env, {
      UV_PYTHON: tool("python"),
      PIP_FIND_LINKS: "",
      PATH: `${join(tool("python"), "..")}:${box.env.PATH}`,
    });
    const uv = (...args) => box.exec(tool("uv"), args);
    const state = () =>
      ["mx.ini", "requirements.txt", "constraints.txt", "upstream.txt", "pyproject.toml"]
        .map((name) => box.read(name))
        .join("\n") + JSON.stringify(given);

    async function installWithPip() {
      const conflicts = await conflictsIn(box);
      const args = [
        "install",
        "-q",
        ...links,
        "--ignore-installed",
        "--no-compile",
        "--prefix",
        "by-pip",
        "-r",
        "requirements-mxdev.txt",
      ];
      const { code, stderr } = await box.exec(tool("pip"), args);
      const installed = code === 0 ? installedIn(box, "by-pip") : undefined;
      if (installed)
        expect(
          conflicts.filter((conflict) => !isIdle(conflict, installed)),
          `pip succeeds\n${state()}`,
        ).toEqual([]);
      else expect(conflicts, `check finds nothing, but pip says ${stderr}\n${state()}`).not.toEqual([]);
      return installed;
    }

    let byPip = await installWithPip();
    count(byPip ? "pip succeeds" : "pip fails");
    if (!byPip) {
      const { fixed, problems } = JSON.parse((await box.mxdev(["check", "--fix", "--json"])).stdout);
      if (fixed) byPip = await installWithPip();
      if (!byPip)
        expect(
          problems.filter(({ code }) => code !== "misnamed-source"),
          state(),
        ).not.toEqual([]);
      count(byPip ? "--fix mends it" : "check says what is left");
    }
    if (byPip) {
      expectHonoured(box, given, byPip, "pip");
      await box.must(tool("uv"), ["venv", "-q", "by-uv"]);
      const { code, stderr } = await uv(
        "pip",
        "install",
        ...links,
        "--python",
        "by-uv",
        "-r",
        "requirements-mxdev.txt",
      );
      expect(code, `uv pip install: ${stderr}\n${state()}`).toBe(0);
      expect(installedIn(box, "by-uv"), state()).toEqual(byPip);
    }

    const settings = box.read("mx.ini").replace("main-package = -e .\n", "");
    box.write({ ...projectFiles(given, true), "mx.ini": settings, "requirements.txt": "-c constraints.txt\n" });
    const conflicts = await conflictsIn(box);
    const { code, stderr } = await uv("sync", ...links);
    count(code === 0 ? "uv sync succeeds" : "uv sync fails");
    if (code !== 0)
      return expect(conflicts, `check finds nothing, but uv sync says ${stderr}\n${state()}`).not.toEqual([]);
    const bySync = installedIn(box, ".venv");
    expect(
      conflicts.filter((conflict) => !isIdle(conflict, bySync)),
      `uv sync succeeds\n${state()}`,
    ).toEqual([]);
    expectHonoured(box, given, bySync, "uv sync");
    if (byPip) expect(Object.keys(bySync).sort(), state()).toEqual(Object.keys(byPip).sort());
  });
});
