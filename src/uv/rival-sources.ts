// uv follows the `[tool.uv.sources]` of every package that it installs from a folder, and fails if two of them differ.

import { resolve } from "node:path";
import type { Source } from "../config/source.js";
import { isWithin } from "../files/paths.js";
import type { LocalPackage } from "../packages/demand.js";
import { normalizeName } from "../pep508/name.js";
import { isObject } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";

/** The entries of a package's own `[tool.uv.sources]`, by normalised name. */
export function uvSourcesOf({ pyproject }: Pick<LocalPackage, "pyproject">): Map<string, unknown[]> {
  const table = lookUp(pyproject, "tool", "uv", "sources");
  return new Map(
    Object.entries(isObject(table) ? table : {}).map(([name, entry]) => [normalizeName(name), [entry].flat()]),
  );
}

/** The sources that the `[tool.uv.sources]` of one of these packages take from another place, or in another mode. */
export function withRivalSources(sources: readonly Source[], locals: readonly LocalPackage[]): Source[] {
  const tables = locals.map((local) => ({ local, entries: uvSourcesOf(local) }));
  return sources.filter((source) =>
    tables.some(({ local, entries }) => entries.get(source.key)?.some((entry) => isRival(entry, local, source))),
  );
}

function isRival(entry: unknown, holder: LocalPackage, { path, subdirectory, installMode }: Source): boolean {
  if (!isObject(entry) || installMode === "skip") return false;
  const isEditable = installMode === "editable";
  if (entry.workspace === true) return !(isWithin(path, holder.folder) && isEditable);
  if (typeof entry.path !== "string") return entry.index === undefined;
  return resolve(holder.folder, entry.path) !== resolve(path, subdirectory) || (entry.editable === true) !== isEditable;
}
