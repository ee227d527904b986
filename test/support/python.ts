import { readdirSync } from "node:fs";
import { join } from "node:path";
import { tool, WHEELS } from "./programs.js";

/** The files of an installable package. */
export function pythonPackage(name, { version = "9.0.dev0", dependencies = [], extras = {} } = {}) {
  const module = name.replace(/\W/g, "_");
  const optional = Object.entries(extras).map(([extra, lines]) => `${extra} = ${JSON.stringify(lines)}\n`);
  return {
    "pyproject.toml": `[build-system]\nrequires = ["setuptools"]\nbuild-backend = "setuptools.build_meta"
[project]\nname = "${name}"\nversion = "${version}"\ndependencies = ${JSON.stringify(dependencies)}
[project.optional-dependencies]\n${optional.join("")}[tool.setuptools]\npy-modules = ["${module}"]\n`,
    [`${module}.py`]: "",
    ".gitignore": "*.egg-info\nbuild\n__pycache__\n",
  };
}

/**
 * The files of a package that builds in no time, with a backend of its own. `format` is the file that states its
 * metadata, and `tables` goes to the end of `pyproject.toml`.
 */
export function quickPackage(name, options = {}) {
  const { version = "9", dependencies = [], extras = {}, python, format = "pyproject.toml", tables = "" } = options;
  const underExtra = (line, extra) =>
    line.replace(/(?:; (.*))?$/, (_, marker) => `; ${marker ? `(${marker}) and ` : ""}extra == "${extra}"`);
  const metadata = [
    `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}`,
    ...(python ? [`Requires-Python: ${python}`] : []),
    ...Object.keys(extras).map((extra) => `Provides-Extra: ${extra}`),
    ...[
      ...dependencies,
      ...Object.entries(extras).flatMap(([extra, lines]) => lines.map((line) => underExtra(line, extra))),
    ].map((line) => `Requires-Dist: ${line}`),
  ];
  const json = JSON.stringify;
  const stem = `${name.replace(/\W/g, "_")}-${version}`;
  const backend = `import os, zipfile
def build_wheel(folder, *_, **__):
    files = {"${stem}.dist-info/METADATA": ${json(`${metadata.join("\n")}\n`)},
             "${stem}.dist-info/WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n"}
    if os.path.exists("code.txt"):
        files["code.txt"] = open("code.txt").read()
    files["${stem}.dist-info/RECORD"] = "".join(name + ",,\\n" for name in files)
    with zipfile.ZipFile(folder + "/${stem}-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)
    return "${stem}-py3-none-any.whl"
build_editable = build_wheel
`;
  const indented = (lines) => lines.map((line) => `\n  ${line}`).join("");
  const eachExtra = (write) =>
    Object.entries(extras)
      .map(([extra, lines]) => `${extra} = ${write(lines)}\n`)
      .join("");
  const stated = {
    "pyproject.toml": `[project]\nname = "${name}"\nversion = "${version}"\n${python ? `requires-python = "${python}"\n` : ""}dependencies = ${json(dependencies)}\n[project.optional-dependencies]\n${eachExtra(json)}`,
    "setup.py": `from setuptools import setup\nneeds = ${json(dependencies)}\nsetup(name="${name}", version="${version}", python_requires="${python ?? ""}", install_requires=needs, extras_require=${json(extras)})\n`,
    "setup.cfg": `[metadata]\nname = ${name}\nversion = ${version}\n[options]\npython_requires = ${python ?? ""}\ninstall_requires =${indented(dependencies)}\n[options.extras_require]\n${eachExtra(indented)}`,
  };
  const build = `[build-system]\nrequires = ${json(options.buildRequires ?? [])}\nbuild-backend = "backend"\nbackend-path = ["."]\n`;
  return {
    "backend.py": backend,
    ".gitignore": "__pycache__\n",
    [format]: stated[format],
    "pyproject.toml": build + (format === "pyproject.toml" ? stated[format] : "") + tables,
  };
}

/** The same files, inside a folder. */
export function inFolder(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [join(folder, name), text]));
}

/** Makes wheels, each { name, version, dependencies }, and lets the sandbox's pip and uv find them and no index. */
export async function publish(box, releases) {
  const folder = join(box.root, "wheels");
  for (const { name, version, dependencies = [] } of releases) {
    const stem = `${name.replace(/\W/g, "_")}-${version}`;
    const extras = new Set(dependencies.flatMap((line) => /extra == "(\w+)"/.exec(line)?.[1] ?? []));
    const requires = [
      ...[...extras].map((extra) => `Provides-Extra: ${extra}\n`),
      ...dependencies.map((line) => `Requires-Dist: ${line}\n`),
    ].join("");
    box.write({
      [join(folder, stem, `${stem}.dist-info/METADATA`)]:
        `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n${requires}`,
      [join(folder, stem, `${stem}.dist-info/WHEEL`)]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
      [join(folder, stem, `${stem}.dist-info/RECORD`)]: "",
    });
    await box.must(tool("python"), ["-m", "zipfile", "-c", `../${stem}-py3-none-any.whl`, `${stem}.dist-info`], {
      cwd: join(folder, stem),
    });
  }
  box.env.PIP_FIND_LINKS = `${WHEELS} ${folder}`;
  box.write({ "../home/.config/uv/uv.toml": `no-index = true\nfind-links = ${JSON.stringify([WHEELS, folder])}\n` });
}

/** Installs a hook without a section into this folder. It adds its name and its Python's prefix to `hooks-ran`. */
export function installRecordingHook(box, site, name, metadata = `${name}-1.dist-info`) {
  box.write({
    [join(site, metadata, "METADATA")]: `Metadata-Version: 2.1\nName: ${name}\nVersion: 1\n`,
    [join(site, metadata, "entry_points.txt")]: `[console_scripts]\nhook = no:no\n\n[mxdev]\nhook = ${name}:Hook\n`,
    [join(site, `${name}.py`)]: `import mxdev, os, sys
class Hook(mxdev.Hook):
    namespace = "${name}"
    def write(self, state):
        assert isinstance(state, mxdev.State) and isinstance(state.configuration, mxdev.Configuration)
        assert mxdev.Configuration("mx.ini", hooks=[self]).packages == state.configuration.packages
        with open("hooks-ran", "a") as file:
            print("${name} in", os.path.basename(sys.prefix), file=file)\n`,
  });
}

/** An empty virtualenv, with `pip(...)` and `uv(...)` to run `install` and the like against it. */
export async function virtualenv(box, folder = ".venv") {
  await box.must(tool("python"), ["-m", "venv", "--without-pip", folder]);
  const python = box.path(folder, "bin", "python");
  const site = box.path(folder, "lib", readdirSync(box.path(folder, "lib"))[0], "site-packages");
  return {
    python,
    site,
    pip: (...args) => box.exec(tool("pip"), ["--python", python, ...args]),
    uv: (...args) => box.exec(tool("uv"), ["pip", ...args, "--python", python]),
    /** By name: the version, and the folder of an editable install. */
    async installed() {
      const { stdout } = await box.must(tool("uv"), ["pip", "list", "--format=json", "--python", python]);
      const entries = JSON.parse(stdout).map(({ name, version, editable_project_location: editable }) => [
        name,
        { version, editable },
      ]);
      return Object.fromEntries(entries);
    },
  };
}
