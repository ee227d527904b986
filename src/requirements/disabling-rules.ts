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
  /** Whether the line pins the project's own package. */
  readonly isMainPackage?: boolean;
  /** The override's version and hashes, if it has hashes. */
  readonly hashedPin?: { readonly specifiers: string; readonly hashes: string };
  /** The cause in words, if it is no line of the configuration. */
  readonly cause?: string;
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
  const bySource = sourceRules(sources);
  const ignoredAt = new Map(settings.ignores.map(({ key, place }) => [key, place]));
  const mainAt = new Map(mainPackages.map(({ key, place }) => [key, place]));
  const overrideOf = new Map(settings.overrides.map((override) => [override.requirement.key, override]));
  return (requirement, kind, isEditable) => {
    const { key, specifiers, url } = requirement;
    const source = bySource(requirement, kind, isEditable);
    if (source || (isEditable && kind === "requirements")) return source;
    const ignored = ignoredAt.get(key);
    if (ignored) return { reason: "ignore", place: ignored };
    const main = mainAt.get(key);
    if (main) {
      const isPin = kind === "constraints" || specifiers.length > 0 || url !== undefined;
      return isPin ? { reason: "ignore", place: main, isMainPackage: true } : undefined;
    }
    const override = overrideOf.get(key);
    if (!override) return undefined;
    const { hashes, requirement: pin, place } = override;
    // With a marker, the override does not hold everywhere that the line does.
    const hashedPin = hashes && !pin.marker ? { specifiers: pin.specifiers.join(","), hashes } : undefined;
    return { ...disabledByOverride(kind, place), ...(hashedPin && { hashedPin }) };
  };
}

export function sourceRules(sources: readonly Source[]): DisablingRules {
  const sourceOf = new Map(sources.map((source) => [source.key, source]));
  return ({ key }) => {
    const source = sourceOf.get(key);
    return source && { reason: "source", place: source.places.section, source };
  };
}

/** The two files word this reason differently, as Python mxdev does, and scripts search for both. */
export function disabledByOverride(kind: FileKind, place: Place): Disabling {
  return { reason: kind === "constraints" ? "override" : "version override", place };
}
