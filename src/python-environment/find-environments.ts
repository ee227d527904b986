// The Python environments around a project. They are only looked at: nothing here starts Python.
import { accessSync, constants, existsSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { physicalPath } from "../files/paths.js";
import { isFile, listFolder, readText } from "../files/read-file.js";
import { codeOf } from "../report/problem.js";
import { currentLauncher } from "./launcher-variables.js";

export interface Environment {
  readonly prefix: string;
  /** Undefined when it has no interpreter, as after the removal of the Python that it was made from. */
  readonly python: string | undefined;
  /** The folders that its packages are installed in. */
  readonly packageFolders: readonly string[];
  /** False when its Python may also import from folders that only it knows, such as the system's. */
  readonly isFullyKnown: boolean;
}

const PROJECT_VIRTUALENVS = [".venv", "venv"];
const PYTHON_NAMES = process.platform === "win32" ? ["python.exe"] : ["python3", "python"];

/** The environment that the wheel is installed in, if its command started this process. */
export function ownEnvironment(): Environment | undefined {
  const launcher = currentLauncher();
  if (!launcher) return undefined;
  const { prefix, python, importPath } = launcher;
  return { prefix, python, packageFolders: importPath.filter(isReadable), isFullyKnown: true };
}

/** `$VIRTUAL_ENV`, then the project's `.venv` and `venv`, as far as they exist. */
export function projectEnvironments(directory: string): Environment[] {
  const active = process.env.VIRTUAL_ENV ? [resolve(process.env.VIRTUAL_ENV)] : [];
  const prefixes = [...active, ...PROJECT_VIRTUALENVS.map((name) => join(directory, name))];
  return prefixes.filter(isReadable).map(environmentAt);
}

/** The environment of the Python that a shell would run: the active virtualenv's, else the first on PATH. */
export function defaultEnvironment(): Environment | undefined {
  const { VIRTUAL_ENV, PATH = "" } = process.env;
  const python = findPythonIn([...(VIRTUAL_ENV ? scriptFolders(VIRTUAL_ENV) : []), ...PATH.split(delimiter)]);
  return python === undefined ? undefined : { ...environmentAt(dirname(dirname(python))), python };
}

export function isSameEnvironment(one: Environment, other: Environment): boolean {
  return physicalPath(one.prefix) === physicalPath(other.prefix);
}

/** A folder that another user keeps private, such as a virtualenv that a container made, must not fail a run. */
export function isReadable(path: string): boolean {
  if (!existsSync(path)) return false;
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch (error) {
    if (codeOf(error) === "EACCES" || codeOf(error) === "EPERM") return false;
    throw error;
  }
}

function environmentAt(prefix: string): Environment {
  const lib = join(prefix, "lib");
  const versioned = (isReadable(lib) ? listFolder(lib) : []).filter((name) => /^(?:python|pypy)/.test(name));
  const sites = [...versioned.map((name) => join(lib, name)), join(prefix, "Lib")]
    .map((folder) => join(folder, "site-packages"))
    .filter(isReadable);
  const pythonPath = (process.env.PYTHONPATH ?? "").split(delimiter);
  const settingsFile = join(prefix, "pyvenv.cfg");
  const settings = isReadable(settingsFile) ? readText(settingsFile) : undefined;
  const isIsolated = settings !== undefined && !/^include-system-site-packages\s*=\s*true/im.test(settings);
  const additions = sites.map(readPathFiles);
  return {
    prefix,
    python: findPythonIn(scriptFolders(prefix)),
    packageFolders: [...pythonPath, ...sites, ...additions.flatMap(({ folders }) => folders)].filter(isReadable),
    isFullyKnown: isIsolated && !additions.some(({ addsFoldersByCode }) => addsFoldersByCode),
  };
}

/** `.pth` files add folders to Python's path. After `setup.py develop`, a package's metadata lies in such a folder. */
function readPathFiles(site: string): { folders: string[]; addsFoldersByCode: boolean } {
  const lines = listFolder(site)
    .filter((name) => name.endsWith(".pth") && isReadable(join(site, name)))
    .flatMap((name) => (readText(join(site, name)) ?? "").split(/\r?\n/));
  return {
    folders: lines.filter((line) => !/^(?:$|#|import\s)/.test(line)).map((line) => resolve(site, line)),
    addsFoldersByCode: lines.some((line) => /addsitedir|sys\.path\.(?:append|insert|extend)/.test(line)),
  };
}

function scriptFolders(prefix: string): string[] {
  return [join(prefix, "bin"), join(prefix, "Scripts")];
}

function findPythonIn(folders: readonly string[]): string | undefined {
  return folders.flatMap((folder) => (folder ? PYTHON_NAMES.map((name) => resolve(folder, name)) : [])).find(isFile);
}
