import { isPackageName, normalizeName } from "../pep508/name.js";
import { parseRequirement, parseSpecifiers, type Requirement } from "../pep508/requirement.js";
import { parseVersion } from "../pep508/version.js";
import type { Place } from "../report/problem.js";
import { beforeRemark } from "../text/whitespace.js";

export interface Dependency {
  readonly requirement: Requirement;
  readonly place: Place;
}

/** What a package says of itself. A field is undefined if it cannot be known without running the package's code. */
export interface Metadata {
  readonly name: string | undefined;
  readonly version: string | undefined;
  /** The specifiers of `requires-python`. */
  readonly requiresPython: readonly string[] | undefined;
  readonly dependencies: readonly Dependency[] | undefined;
  /** The dependencies of each extra, by its normalised name. */
  readonly extras: ReadonlyMap<string, readonly Dependency[]> | undefined;
}

export const UNKNOWN: Metadata = {
  name: undefined,
  version: undefined,
  requiresPython: undefined,
  dependencies: undefined,
  extras: undefined,
};

export function asName(text: unknown): string | undefined {
  return typeof text === "string" && isPackageName(text) ? text : undefined;
}

export function asVersion(text: unknown): string | undefined {
  return typeof text === "string" && parseVersion(text) ? text.trim() : undefined;
}

export function asSpecifiers(text: unknown): string[] | undefined {
  return typeof text === "string" ? parseSpecifiers(text) : undefined;
}

/** Skips blank lines and comments. Undefined if any other line is not a requirement. */
export function asDependencies(lines: readonly { text: string; place: Place }[]): Dependency[] | undefined {
  const dependencies = lines
    .map(({ text, place }) => ({ code: beforeRemark(text).trim(), place }))
    .filter(({ code }) => code !== "")
    .map(({ code, place }) => ({ requirement: parseRequirement(code), place }));
  return dependencies.every((each): each is Dependency => each.requirement !== undefined) ? dependencies : undefined;
}

/** Undefined if the dependencies of any extra are unknown. */
export function asExtras(entries: readonly [string, readonly Dependency[] | undefined][]): Metadata["extras"] {
  const extras = new Map<string, Dependency[]>();
  for (const [name, dependencies] of entries) {
    if (!dependencies) return undefined;
    extras.set(normalizeName(name), [...(extras.get(normalizeName(name)) ?? []), ...dependencies]);
  }
  return extras;
}
