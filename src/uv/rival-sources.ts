// uv follows the `[tool.uv.sources]` of every package that it installs from a folder, and fails if two of them differ.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Source } from "../config/source.js";
import { isWithin } from "../files/paths.js";
import type { LocalPackage } from "../packages/demand.js";
import { joinDependencies } from "../packages/metadata.js";
import { normalizeName } from "../pep508/name.js";
import { isObject, type JsonObject } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";
import type { UvProject } from "./uv-project.js";

/** An entry of `[tool.uv.sources]` that names a folder, a repository or a file, and not an index. */
export interface Redirect {
  readonly key: string;
  readonly entry: JsonObject;
  /** The folder of the `pyproject.toml` that holds the entry. */
  readonly base: string;
}

/** The entries of a `[tool.uv]` table's `sources`, by normalised name. */
export function uvSourcesIn(uvTable: unknown): Map<string, unknown[]> {
  const table = lookUp(uvTable, "sources");
  return new Map(
    Object.entries(isObject(table) ? table : {}).map(([name, entry]) => [normalizeName(name), [entry].flat()]),
  );
}

/** A package's own entries, and those that it inherits from the workspace in its checkout. */
export function redirectsOf(
  local: Pick<LocalPackage, "folder" | "pyproject" | "workspaceRoot" | "dependencies" | "extras">,
): Redirect[] {
  const tableOf = ({ pyproject }: Pick<LocalPackage, "pyproject">): Map<string, unknown[]> =>
    uvSourcesIn(lookUp(pyproject, "tool", "uv"));
  const redirectsIn = (holder: Pick<LocalPackage, "folder" | "pyproject">): Redirect[] =>
    [...tableOf(holder)].flatMap(([key, entries]) =>
      entries
        .filter(isObject)
        .flatMap((entry) => (entry.index === undefined ? { key, entry, base: holder.folder } : [])),
    );
  if (!local.workspaceRoot) return redirectsIn(local);
  // The root usually lists all members, but an entry matters only if this package depends on it.
  const needs = joinDependencies([local.dependencies, ...[...(local.extras?.values() ?? [])].map((extra) => extra())]);
  const inherited = redirectsIn(local.workspaceRoot).filter(
    ({ key }) => !tableOf(local).has(key) && (needs?.some(({ requirement }) => requirement.key === key) ?? true),
  );
  return [...redirectsIn(local), ...inherited];
}

/** The entries whose path is not there, such as those that mxdev wrote for the checkouts of the package's own project. */
export function brokenRedirectsOf(local: LocalPackage): { key: string; path: string }[] {
  return redirectsOf(local).flatMap(({ key, entry: { path }, base }) =>
    typeof path === "string" && !existsSync(resolve(base, path)) ? { key, path } : [],
  );
}

/** The sources that the `[tool.uv.sources]` of one of these packages take from another place, or in another mode. */
export function withRivalSources(sources: readonly Source[], locals: readonly LocalPackage[]): Source[] {
  return rivalled(sources, locals.flatMap(redirectsOf));
}

/** The same for `uv sync`, which also follows the other members of the project's workspace. */
export function withRivalSourcesInSync(
  sources: readonly Source[],
  checkouts: readonly LocalPackage[],
  { workspace, directory }: UvProject,
): Source[] {
  const ofMembers = workspace.members
    .filter(({ folder }) => folder !== directory)
    .flatMap(redirectsOf)
    .filter(({ entry }) => entry.workspace !== true);
  return rivalled(sources, [...checkouts.flatMap(redirectsOf), ...ofMembers]);
}

function rivalled(sources: readonly Source[], redirects: readonly Redirect[]): Source[] {
  return sources.filter((source) =>
    redirects.some((redirect) => redirect.key === source.key && isRival(redirect, source)),
  );
}

function isRival({ entry, base }: Redirect, { path, subdirectory, installMode }: Source): boolean {
  if (installMode === "skip") return false;
  const isEditable = installMode === "editable";
  if (entry.workspace === true) return !(isWithin(path, base) && isEditable);
  if (typeof entry.path !== "string") return true;
  return resolve(base, entry.path) !== resolve(path, subdirectory) || (entry.editable === true) !== isEditable;
}
