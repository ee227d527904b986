import type { Line } from "../config/ini.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import { parseRequirement, parseSpecifiers, type Requirement } from "../pep508/requirement.js";
import { parseVersion } from "../pep508/version.js";
import type { Place } from "../report/problem.js";
import { beforeComment } from "../text/whitespace.js";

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
  /** By normalised name. */
  readonly extras: ReadonlyMap<string, Extra> | undefined;
  /** Whether the build may add further dependencies to those that are known. */
  readonly mayNeedMore?: boolean;
  /** The lines among the dependencies for which the build is going to fail. */
  readonly invalidLines?: readonly Line[];
}

/** Gives the dependencies of an extra. Most extras are never asked for, so they are parsed only then. */
export type Extra = () => readonly Dependency[] | undefined;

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
    .map(({ text, place }) => ({ code: beforeComment(text).trim(), place }))
    .filter(({ code }) => code !== "")
    .map(({ code, place }) => ({ requirement: parseRequirement(code), place }));
  return dependencies.every((each): each is Dependency => each.requirement !== undefined) ? dependencies : undefined;
}

/** Leaves out a line that a build may complete first, as Hatch does with `{root:uri}`. */
export function findInvalidLines(lines: readonly Line[]): Line[] {
  return lines.filter((line) => !/[{$@\\]|^\s*-/.test(line.text) && !asDependencies([line]));
}

/** Two entries whose names differ only in spelling are one extra. */
export function asExtras(entries: readonly (readonly [string, Extra])[]): Map<string, Extra> {
  const extras = new Map<string, Extra>();
  for (const [name, extra] of entries) {
    const earlier = extras.get(normalizeName(name));
    extras.set(normalizeName(name), earlier ? () => joinDependencies([earlier(), extra()]) : extra);
  }
  return extras;
}

/** Undefined if any of the lists is unknown. */
export function joinDependencies(lists: readonly (readonly Dependency[] | undefined)[]): Dependency[] | undefined {
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}
