// What `pyproject.toml` holds without the lines that mxdev has written.
import { normalizeName } from "../pep508/name.js";
import { parseRequirement, type Requirement } from "../pep508/requirement.js";
import { isStringArray } from "../text/json.js";
import { valueAt } from "../text/toml.js";
import { lookUp } from "../text/toml-data.js";
import { findList, type ListKey, removeOwnLines } from "./edit-lists.js";
import { removeOwnSources } from "./edit-sources.js";
import { restoreSetAside } from "./marker-comments.js";
import type { Pyproject } from "./pyproject.js";

export interface UsersFile {
  readonly document: Pyproject;
  /** The content of `[tool.uv]`. */
  readonly table: unknown;
  /** For each key, whether mxdev made it, so that it may go if it stays empty. */
  readonly isDisposable: Readonly<Record<"overrides" | "constraints" | "sources", boolean>>;
}

/** Without `withConstraints`, that list is left as it is. */
export function usersFileOf(original: Pyproject, withConstraints: boolean): UsersFile {
  const constraints = withConstraints
    ? removeOwnLines(original, "constraint-dependencies")
    : { document: original, isDisposable: false };
  const overrides = removeOwnLines(constraints.document, "override-dependencies");
  const sources = removeOwnSources(overrides.document);
  const document = restoreSetAside(
    sources.document,
    withConstraints ? undefined : findList(sources.document, "constraint-dependencies")?.range,
  );
  return {
    document,
    table: valueAt(document.ast, "tool", "uv"),
    isDisposable: {
      overrides: overrides.isDisposable,
      constraints: constraints.isDisposable,
      sources: sources.isDisposable,
    },
  };
}

/** The setting that makes uv disregard every `sources` entry for this package, if there is one. */
export function settingAgainstSource(uvTable: unknown, key: string): string | undefined {
  if (lookUp(uvTable, "no-sources") === true) return "no-sources";
  const listed = lookUp(uvTable, "no-sources-package");
  return isStringArray(listed) && listed.map(normalizeName).includes(key) ? "no-sources-package" : undefined;
}

export function requirementsIn(uvTable: unknown, key: ListKey): Requirement[] {
  const lines = lookUp(uvTable, key);
  return (isStringArray(lines) ? lines : []).flatMap((line) => parseRequirement(line) ?? []);
}
