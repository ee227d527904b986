// Decides which lines of the input the configuration disables.

import type { Configuration } from "../config/configuration.js";
import type { Line } from "../config/ini.js";
import type { Source } from "../config/source.js";
import type { Requirement } from "../pep508/requirement.js";
import type { Place } from "../report/problem.js";
import type { FileKind } from "./statement.js";

export interface Disabling {
  /** The reason as the output shows it, after `mxdev disabled`. */
  readonly reason: "source" | "ignore" | "override" | "version override";
  /** The line of the configuration that is the cause. */
  readonly place: Place;
  readonly source?: Source;
}

/** A `main-package` line whose package has a known name. */
export interface NamedMainPackage extends Line {
  readonly key: string;
}

/** Says why a line is disabled, or returns undefined if it stays active. */
export type DisablingRules = (requirement: Requirement, kind: FileKind, isEditable: boolean) => Disabling | undefined;

export function disablingRules(
  { sources, settings }: Configuration,
  mainPackages: readonly NamedMainPackage[],
): DisablingRules {
  const sourceOf = new Map(sources.map((source) => [source.key, source]));
  const ignoredAt = new Map(settings.ignores.map(({ key, place }) => [key, place]));
  const mainAt = new Map(mainPackages.map(({ key, place }) => [key, place]));
  const overriddenAt = new Map(settings.overrides.map(({ requirement, place }) => [requirement.key, place]));
  return ({ key }, kind, isEditable) => {
    const source = sourceOf.get(key);
    if (source) return { reason: "source", place: source.places.section, source };
    if (isEditable) return undefined;
    const ignored = ignoredAt.get(key) ?? (kind === "constraints" ? mainAt.get(key) : undefined);
    if (ignored) return { reason: "ignore", place: ignored };
    const overridden = overriddenAt.get(key);
    return overridden && disabledByOverride(kind, overridden);
  };
}

/** The two files word this reason differently, as Python mxdev does, and scripts search for both. */
export function disabledByOverride(kind: FileKind, place: Place): Disabling {
  return { reason: kind === "constraints" ? "override" : "version override", place };
}
