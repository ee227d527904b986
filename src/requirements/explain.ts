// Collects, for `mxdev why`, all that the configuration and the input say about one package.
import type { Configuration } from "../config/configuration.js";
import { normalizeName } from "../pep508/name.js";
import { formatPlace, type Place } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { enforce, LIMITS } from "../text/limits.js";
import type { NamedMainPackage } from "./disabling-rules.js";
import type { Mention, Mentions } from "./mentions.js";
import { sourceLine } from "./source-line.js";

/** The shape of `why --json`. */
export interface Explanation {
  readonly name: string;
  /** One sentence on what will be installed. */
  readonly outcome: string;
  readonly mentions: readonly ExplainedLine[];
}

interface ExplainedLine {
  readonly kind: "source" | "ignore" | "override" | "main-package" | "requirement" | "constraint";
  readonly text: string;
  readonly place: Place;
  /** The references that lead to its file, from the input down. */
  readonly via: readonly Place[];
  /**
   * A line that `decides` limits what is installed. One that is `active` applies, but says nothing about the version.
   */
  readonly effect: "decides" | "active" | "disabled";
  /** Why the line is disabled. */
  readonly reason: string | null;
}

export function explain(
  name: string,
  configuration: Configuration,
  mentions: Mentions,
  mainPackages: readonly NamedMainPackage[],
): Explanation {
  const key = normalizeName(name);
  const { settings } = configuration;
  const source = configuration.sources.find(
    (candidate) => candidate.key === key || normalizeName(candidate.name) === key,
  );
  const line = (
    kind: ExplainedLine["kind"],
    text: string,
    place: Place,
    decides: boolean,
    reason?: string,
  ): ExplainedLine => ({
    kind,
    text: redact(text),
    place,
    via: [],
    effect: effectOf(decides, reason),
    reason: reason ?? null,
  });
  const bySource = source && `the source at ${formatPlace(source.places.section)}`;
  const main = mainPackages.find((candidate) => candidate.key === key);
  const byMain = main && `the main package at ${formatPlace(main.place)}`;
  const overrides = settings.overrides.filter(({ requirement }) => requirement.key === key);
  const lines = [
    ...(source ? [line("source", `[${source.name}]`, source.places.section, true)] : []),
    ...configuration.unused
      .filter((section) => normalizeName(section.name) === key)
      .map((section) => line("source", `[${section.name}]`, section.place, false, "it is not in use")),
    ...mainPackages
      .filter((main) => main.key === key)
      .map(({ text, place }) => line("main-package", text, place, !source)),
    ...settings.ignores
      .filter((ignore) => ignore.key === key)
      .map(({ text, place }) => line("ignore", text, place, !source && overrides.length === 0)),
    ...overrides.map(({ text, place }) => line("override", text, place, true, bySource ?? byMain)),
    ...mentionsOf(key, mentions).map(({ kind, text, place, via, disabled, requirement }) => {
      const limits = requirement.specifiers.length > 0 || requirement.url !== undefined;
      const reason = disabled && (disabled.cause ?? `the ${disabled.reason} at ${formatPlace(disabled.place)}`);
      return { ...line(kind === "constraints" ? "constraint" : "requirement", text, place, limits, reason), via };
    }),
  ];
  const installed =
    source?.installMode === "skip"
      ? `checked out at ${source.shownPath}, unpinned, and not installed from there`
      : source && `installed from source: ${sourceLine(source)}`;
  return { name, outcome: installed ?? outcomeOf(lines), mentions: lines };
}

function effectOf(decides: boolean, reason: string | undefined): ExplainedLine["effect"] {
  if (reason) return "disabled";
  return decides ? "decides" : "active";
}

function mentionsOf(key: string, mentions: Mentions): Mention[] {
  const found: Mention[] = [];
  for (const mention of mentions.of(new Set([key]))) enforce(LIMITS.linesToExplain, found.push(mention), key);
  return found;
}

function outcomeOf(lines: readonly ExplainedLine[]): string {
  const deciding = lines.filter(({ effect }) => effect === "decides");
  const texts = (...kinds: string[]): string =>
    [...new Set(deciding.flatMap(({ kind, text }) => (kinds.includes(kind) ? text : [])))].join(" and ");
  if (texts("main-package")) return `the main package: ${texts("main-package")}`;
  if (texts("override")) return `overridden: ${texts("override")}`;
  if (texts("ignore")) return "ignored: its pins and requirements are disabled";
  return deciding.length > 0 ? `held to ${texts("requirement", "constraint")}` : "not pinned: pip chooses the version";
}

/** Every name that `explain` has something to say about. */
export function* knownNames({ sources, unused, settings }: Configuration, mentions: Mentions): Generator<string> {
  for (const { name } of [...sources, ...unused]) yield name;
  for (const { requirement } of settings.overrides) yield requirement.name;
  for (const { requirement } of mentions.matching(() => true)) yield requirement.name;
  for (const { text } of settings.ignores) yield text;
}
