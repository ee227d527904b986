// Finds where this mxdev is installed as a wheel, and whether the project's packages are installed there too.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isWithin, physicalPath } from "../files/paths.js";
import { readText } from "../files/read-file.js";
import { parseObject, stringOrNothing } from "../text/json.js";
import {
  defaultEnvironment,
  type Environment,
  isReadable,
  isSameEnvironment,
  ownEnvironment,
  projectEnvironments,
} from "./find-environments.js";

export interface InstalledWheel {
  /** The folder of its environment. */
  readonly prefix: string;
  readonly version: string;
  /** False when nothing shows whether the project is installed into that environment. */
  readonly sharesProjectEnvironment: boolean;
}

/** Undefined when installing the project cannot touch the wheel, as under npm, uvx and pipx. */
export function findReplaceableWheel(directory: string): InstalledWheel | undefined {
  for (const environment of projectEnvironments(directory)) {
    const version = wheelVersionIn(environment);
    if (version) return { prefix: environment.prefix, version, sharesProjectEnvironment: true };
  }
  const own = ownEnvironment();
  const version = own && wheelVersionIn(own);
  if (!own || !version || isToolEnvironment(own)) return undefined;
  return { prefix: own.prefix, version, sharesProjectEnvironment: belongsToProject(own, directory) };
}

function wheelVersionIn({ packageFolders }: Environment): string | undefined {
  const manifest = packageFolders.map((folder) => join(folder, "mxdev", "_node", "package.json")).find(isReadable);
  return manifest && stringOrNothing(parseObject(readText(manifest))?.version);
}

/** `pipx` and `uv tool install` mark the environments that they make for one tool. uvx keeps them in uv's cache. */
function isToolEnvironment({ prefix }: Environment): boolean {
  const marks = ["pipx_metadata.json", "uv-receipt.toml"].map((name) => join(prefix, name));
  const isInUvCache = /[\\/](?:archive|environments)-v\d+[\\/]/.test(prefix);
  return isInUvCache || marks.some((path) => existsSync(path));
}

/** The environment lies in the project, as `bin/mxdev` does in a Plone image, or a plain `pip` installs into it. */
function belongsToProject(own: Environment, directory: string): boolean {
  if (isWithin(physicalPath(directory), physicalPath(own.prefix))) return true;
  const fallback = defaultEnvironment();
  return fallback !== undefined && isSameEnvironment(fallback, own);
}
