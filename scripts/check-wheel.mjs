// Builds and installs the wheel with no Node on PATH, in each way that docs/migration.md gives, and runs mxmake on it.
// The git URL has what is committed. Unlike the tests, this needs the Python package index and the npm registry.
// Arguments name more Python interpreters to run the wheel on. The first of them also builds it from the sdist.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { assertMainJobDone, layOutMainJob } from "./main-job.mjs";

const TOOLS = ["build==1.6.1", "pipx==1.18.16", "tox==4.70.0", "uv==0.13.15"];
const MXMAKE = "mxmake==2.2.0";
const OLD_PIN = "mxdev==4.1.0";

const root = resolve(import.meta.dirname, "..");
const { version } = JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));
const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "mxdev-wheel-")));
const programs = join(scratch, "programs");
const gitUrl = `git+${pathToFileURL(root)}`;
const sdist = join(scratch, `mxdev-${version}.tar.gz`);
const wheel = join(scratch, `mxdev-${version}-py3-none-any.whl`);
const environment = {
  ...process.env,
  PATH: programs,
  VIRTUAL_ENV: undefined,
  MXDEV_CACHE_DIR: join(scratch, "mxdev-cache"),
  PIPX_HOME: join(scratch, "pipx"),
  UV_CACHE_DIR: join(scratch, "uv-cache"),
  UV_PYTHON_DOWNLOADS: "never",
};

/**
 * The recipes are shell commands, so everything here goes through a shell.
 * @param {string} script
 * @param {string} [cwd]
 * @returns {string} What it printed on both streams.
 */
function shell(script, cwd = scratch) {
  const options = { cwd, env: environment, encoding: "utf8" };
  const { status, stdout } = spawnSync("sh", ["-ec", `exec 2>&1\n${script}`], options);
  assert.equal(status, 0, `${script}\n${stdout}`);
  return stdout;
}

/**
 * @param {string} title
 * @param {() => void} work
 */
function check(title, work) {
  const start = performance.now();
  work();
  console.log(`${title} (${Math.round((performance.now() - start) / 1000)} s)`);
}

/** Fills the only folder on PATH with the installers, and with links to the system's programs except Node's. */
function linkPrograms() {
  const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
  fs.mkdirSync(programs);
  const link = (target, name) => fs.symlinkSync(target, join(programs, name));
  const linked = new Set();
  const isLeftOut = (name) => /^(?:node(?:js)?|np[mx]|corepack|mxdev|mxmake|uvx?|tox|pip.*|python.*)$/.test(name);
  for (const folder of process.env.PATH.split(delimiter).filter((entry) => fs.existsSync(entry))) {
    for (const name of fs.readdirSync(folder).filter((entry) => !isLeftOut(entry) && !linked.has(entry))) {
      link(resolve(folder, name), name);
      linked.add(name);
    }
  }
  link(fs.realpathSync(python), "python3");
  shell(`python3 -m venv tools; tools/bin/pip install --quiet ${TOOLS.join(" ")}`);
  for (const name of ["pipx", "tox", "uv", "uvx"]) link(join(scratch, "tools", "bin", name), name);
  shell("! command -v node");
}

/**
 * @param {string} heading Of a section in docs/migration.md.
 * @param {string} distribution What stands for THIS_MXDEV.
 * @returns {string} The section's block as it reads after the change.
 */
function recipe(heading, distribution) {
  const page = fs.readFileSync(join(root, "docs", "migration.md"), "utf8");
  const block = new RegExp(`^### ${heading}\\n[^#]*?\`\`\`diff\\n(.*?)\\n\`\`\``, "ms").exec(page)?.[1];
  assert.ok(block?.includes("THIS_MXDEV"), `docs/migration.md has no recipe for ${heading}`);
  const kept = block.split("\n").filter((line) => !line.startsWith("-"));
  return kept.map((line) => line.slice(1).replace("THIS_MXDEV", distribution)).join("\n");
}

/**
 * @param {string} script Installs mxdev and runs it.
 * @param {Record<string, string>} [files]
 */
function mainJob(script, files = {}) {
  const project = layOutMainJob(scratch);
  writeFiles(project, files);
  shell(script, project);
  assertMainJobDone(project);
  // Each virtualenv holds 200 MB of Node.
  fs.rmSync(project, { recursive: true });
}

/**
 * @param {string} folder
 * @param {Record<string, string>} files
 */
function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
}

/**
 * @param {string} [python]
 * @returns {string} Commands that create a virtualenv with pip, and activate it.
 */
function inVirtualenv(python = "python3") {
  return `uv venv --quiet --seed --python '${python}' env; . env/bin/activate`;
}

/**
 * @param {string} project
 * @param {string} expected
 */
function assertInstalled(project, expected) {
  const printVersion = `.venv/bin/python -c "import importlib.metadata as m; print(m.version('mxdev'))"`;
  assert.equal(shell(printVersion, project).trim(), expected);
}

function checkInstallers() {
  const [oldest, ...others] = process.argv.slice(2);
  check("pip builds it from a git URL, over Python mxdev 5.4.1", () =>
    mainJob(`${inVirtualenv()}; pip install mxdev==5.4.1\n${recipe("pip", gitUrl)}; python -m mxdev check`),
  );
  check(`pip builds it from the sdist, with ${oldest ?? "python3"}`, () =>
    mainJob(`${inVirtualenv(oldest)}\n${recipe("pip", sdist)}`),
  );
  for (const python of others) {
    check(`it runs on ${python}`, () => mainJob(`${inVirtualenv(python)}; uv pip install '${wheel}'; mxdev`));
  }
  check("uvx builds it from a git URL", () => mainJob(recipe("uvx", gitUrl)));
  check("uvx takes the extra uv", () =>
    mainJob(`uvx --from 'mxdev[uv] @ ${gitUrl}' mxdev > log 2>&1; ! grep -i extra log`),
  );
  check("pipx runs it, and leaves the project's pin alone", () =>
    mainJob(
      `echo ${OLD_PIN} >> release.txt\n${recipe("pipx", wheel)} --strict; grep -x ${OLD_PIN} constraints-mxdev.txt`,
    ),
  );
  check("tox runs it", () => mainJob("tox", { "tox.ini": `[tox]\nno_package = true\n${recipe("tox", wheel)}\n` }));
  for (const [heading, keyword] of [
    ["Dockerfile", /^RUN /gm],
    ["GitHub Actions", /^- run: /gm],
  ]) {
    const commands = recipe(heading, wheel).replace(keyword, "");
    check(`the commands for ${heading} work in a shell`, () => mainJob(`${inVirtualenv()}\n${commands}`));
  }
}

function checkMxmakeTests() {
  const project = fs.mkdtempSync(join(scratch, "mxmake-"));
  shell(`uv venv --quiet .venv; uv pip install --quiet '${wheel}' ${MXMAKE} pytest`, project);
  assertInstalled(project, version);
  assert.match(shell(".venv/bin/pytest --pyargs mxmake.tests", project), /= 32 passed/);
}

/** @param {"pip" | "uv"} installer */
function checkMxmakeMakefile(installer) {
  const project = layOutMainJob(scratch);
  writeFiles(project, {
    "preseed.yaml": "topics:\n  core:\n    sources:\n    packages:\n",
    "mx.ini": "[settings]\nmxmake-templates = pip-conf\n[mxmake-pip-conf]\n[shop.cart]\nurl = upstream/shop.cart\n",
    "requirements.txt": "-c constraints.txt\nmxmake\n",
    "constraints.txt": `${OLD_PIN}\n${MXMAKE}\n`,
  });
  const mxmake = `uvx --with '${wheel}' ${MXMAKE}`;
  shell(`${mxmake} init --preseeds preseed.yaml`, project);
  const makefile = fs.readFileSync(join(project, "Makefile"), "utf8");
  const changed = recipe("mxmake", wheel);
  writeFiles(project, { Makefile: makefile.replace(/^MXDEV\?=mxdev$/m, changed) });
  shell(`${mxmake} update`, project);
  assert.ok(fs.readFileSync(join(project, "Makefile"), "utf8").includes(changed), "mxmake update dropped the setting");

  // The second run has nothing to do, the third repeats all but the installation of mxdev, and the fourth repeats all.
  for (const before of [":", ":", "make sources-dirty", "make dirty"]) {
    shell(`${before}; make install PYTHON_PACKAGE_INSTALLER=${installer}`, project);
    assertInstalled(project, version);
  }
  shell("test -f .mxmake/files/pip.conf -a -f hooked.txt; grep shop.cart .mxmake/files/installed.txt", project);

  // The input, whose pin mxdev has not disabled, shows that the installer would have put Python mxdev back.
  shell(`. .venv/bin/activate; ${installer === "uv" ? "uv pip" : "pip"} install -r requirements.txt`, project);
  assertInstalled(project, "4.1.0");
}

try {
  check("the installers are ready, and Node is not on PATH", linkPrograms);
  check("the sdist and the wheel are built", () => shell(`tools/bin/python -m build --outdir . '${root}'`));
  checkInstallers();
  check("mxmake's own tests pass", checkMxmakeTests);
  for (const installer of ["pip", "uv"])
    check(`mxmake's Makefile keeps it under ${OLD_PIN}, with ${installer}`, () => checkMxmakeMakefile(installer));
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
