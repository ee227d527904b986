// Finds the modules of a project's hooks: those that `hooks` lists, then those among its direct dependencies.
import { existsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, isAbsolute, join, resolve } from "node:path";
import type { Line } from "../config/ini.js";
import { shippedFile } from "../files/installation.js";
import { physicalPath } from "../files/paths.js";
import { readText } from "../files/read-file.js";
import { codeOf, MxdevError, type Place } from "../report/problem.js";
import type { Session } from "../session.js";
import { isObject, type JsonObject, parseObject, stringOrNothing } from "../text/json.js";
import { malformed } from "./call.js";

export interface HookModule {
  readonly name: string;
  readonly path: string;
  readonly place: Place;
}

export function discoverHooks(listed: readonly Line[], session: Session): HookModule[] {
  const modules = [...listed.map((line) => listedModule(line, session.directory)), ...dependencyModules(session)];
  return modules.filter(
    ({ path }, index) => modules.findIndex((other) => physicalPath(other.path) === physicalPath(path)) === index,
  );
}

function listedModule({ text: name, place }: Line, directory: string): HookModule {
  const isPath = name.startsWith(".") || isAbsolute(name);
  const path = isPath
    ? moduleAt(resolve(directory, name))
    : (packageModule(name, join(directory, "package.json")) ?? packageModule(name, shippedFile("package.json")));
  if (path) return { name, path, place };
  const hint = isPath
    ? "Correct the path."
    : "Install it with npm, in the project or beside mxdev. Start a local path with ./";
  throw new MxdevError({ code: "missing-hook", message: `the hook ${name} was not found`, place, hint });
}

function dependencyModules({ directory, log }: Session): HookModule[] {
  const path = join(directory, "package.json");
  const place = { file: "package.json" };
  const project = manifestIn(directory);
  if (!project && existsSync(path)) {
    log.warn({
      code: "invalid-json",
      message: "this is not valid JSON, so no hooks are found through it",
      place,
      hint: "Correct it.",
    });
  }
  const names = [project?.dependencies, project?.devDependencies, project?.optionalDependencies].flatMap((group) =>
    isObject(group) ? Object.keys(group) : [],
  );
  return names.flatMap((name) => {
    const folder = packageFolder(name, path);
    const entry = folder && declaredHook(folder);
    return entry ? { name, path: entry, place } : [];
  });
}

function packageModule(name: string, from: string): string | undefined {
  const folder = packageFolder(name, from);
  const declared = folder && declaredHook(folder);
  if (declared) return declared;
  try {
    const path = createRequire(from).resolve(name);
    return isAbsolute(path) ? path : undefined;
  } catch (error) {
    if (!["MODULE_NOT_FOUND", "ERR_PACKAGE_PATH_NOT_EXPORTED"].includes(codeOf(error) ?? "")) throw error;
    return folder && moduleAt(folder);
  }
}

function packageFolder(name: string, from: string): string | undefined {
  const candidates = (createRequire(from).resolve.paths(name) ?? []).map((modules) => join(modules, name));
  return candidates.find((folder) => existsSync(join(folder, "package.json")));
}

/** The module at a path: the file itself, or the entry point of the package in that folder. */
function moduleAt(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && path;
  const manifest = manifestIn(path);
  return (
    declaredHook(path) ??
    resolve(path, importTarget(manifest?.exports) ?? stringOrNothing(manifest?.main) ?? "index.js")
  );
}

/**
 * Reads the entry point from `exports`, because Node cannot resolve an ES module's import on behalf of another folder.
 */
function importTarget(exports: unknown): string | undefined {
  return isObject(exports)
    ? importTarget(exports["."] ?? exports.import ?? exports.node ?? exports.default)
    : stringOrNothing(exports);
}

function declaredHook(folder: string): string | undefined {
  const section = manifestIn(folder)?.mxdev;
  const entry = isObject(section) ? section.hook : undefined;
  if (entry === undefined) return undefined;
  if (typeof entry === "string") return resolve(folder, entry);
  throw malformed(basename(folder), "`mxdev.hook` in its package.json must be the path of a module");
}

function manifestIn(folder: string): JsonObject | undefined {
  return parseObject(readText(join(folder, "package.json"))?.replace(/^\ufeff/, ""));
}
