// What pip is going to refuse, found before it runs.
import type { Source } from "../config/source.js";
import { pinnedVersion, type Requirement, withMarker } from "../pep508/requirement.js";
import { normalizeVersion } from "../pep508/version.js";
import { formatPlace, type Problem } from "../report/problem.js";
import type { Mention, Mentions } from "./mentions.js";

/** These bound the memory that the warnings take. No real project comes near them. */
const [MOST_MARKERS, MOST_VERSIONS, MOST_CONFLICTS] = [20, 100, 20_000];

/** `override` is the line of `version-overrides` that settles the problem. */
export type Finding = Problem & { readonly override?: string };

/** The active pins of one package under one marker, by their normalised versions. */
type Pins = Map<string, Mention>;

export function overrideHint(line: string): string {
  return `To settle it, add this line to version-overrides in [settings]: ${line}`;
}

/** Finds two different active pins for one name and marker. */
export function conflictingPins(mentions: Mentions): Finding[] {
  const conflicts: Finding[] = [];
  for (const sameName of mentions.repeated()) {
    const groups = groupPins(sameName);
    conflicts.push(...groups.flatMap((pins) => describeConflict(pins, groups) ?? []));
    if (conflicts.length > MOST_CONFLICTS)
      return [...conflicts, { code: "conflicting-pins", message: "more pins may conflict, and are not listed" }];
  }
  return conflicts;
}

function groupPins(mentions: Iterable<Mention>): Pins[] {
  const groups = new Map<string, Pins>();
  for (const mention of mentions) {
    const { requirement, disabled } = mention;
    const version = disabled ? undefined : pinnedVersion(requirement);
    if (version === undefined) continue;
    const group = `${requirement.key};${requirement.markerKey}`;
    const pins: Pins = groups.get(group) ?? new Map();
    if (pins.size < MOST_VERSIONS) pins.set(normalizeVersion(version), mention);
    if (groups.size < MOST_CONFLICTS) groups.set(group, pins);
  }
  return [...groups.values()];
}

/** The last pin is the one to propose, as it usually refines the earlier ones. */
function describeConflict(pins: Pins, allGroups: readonly Pins[]): Finding | undefined {
  // `==1.0` also matches 1.0+local.
  const refined = new Set([...pins.keys()].flatMap((version) => /^(.*)\+/.exec(version)?.[1] ?? []));
  const conflicting = [...pins].flatMap(([version, mention]) => (refined.has(version) ? [] : mention));
  const last = conflicting.at(-1);
  if (!last || conflicting.length < 2) return undefined;
  const { requirement, place } = last;
  // An override disables every pin of its name, so those under other markers have to be repeated.
  const others = allGroups
    .slice(0, MOST_MARKERS)
    .flatMap((group) => (group !== pins && [...group.values()].at(-1)?.requirement) || [])
    .filter(({ key }) => key === requirement.key)
    .map((other) => `to keep the pin under another marker, add too: ${pinLine(other)}`);
  const override = pinLine(requirement);
  return {
    code: "conflicting-pins",
    message: `${requirement.name} is pinned to different versions, which pip cannot satisfy`,
    place,
    details: [...conflicting.map((pin) => `${formatPlace(pin.place)}: ${pin.text}`), ...others],
    hint: overrideHint(override),
    override,
  };
}

function pinLine(requirement: Requirement): string {
  return withMarker(`${requirement.name}==${pinnedVersion(requirement)}`, requirement);
}

/** One `--hash` makes pip demand hashes for everything, and a folder has none. */
export function hashesBesideSources(mentions: Mentions, sources: readonly Source[]): Problem[] {
  const source = sources.find(({ installMode }) => installMode !== "skip");
  if (!source) return [];
  for (const { hasHashes, disabled, place } of mentions.matching((text) => text.includes("--"))) {
    if (!hasHashes || disabled) continue;
    const message = `pip will refuse hashes beside the ${source.installMode} source ${source.name}, which cannot have one`;
    const hint = "Use requirements without hashes while you work on sources.";
    return [{ code: "hashes-beside-source", message, place, hint }];
  }
  return [];
}
