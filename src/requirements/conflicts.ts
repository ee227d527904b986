// What pip is going to refuse, found before it runs.
import type { Source } from "../config/source.js";
import { pinnedVersion, type Requirement, withMarker } from "../pep508/requirement.js";
import { normalizeVersion } from "../pep508/version.js";
import { formatPlace, type Problem } from "../report/problem.js";
import type { Mention } from "./combine.js";

const MOST_MARKERS = 20;

export function overrideHint(line: string): string {
  return `To settle it, add this line to version-overrides in [settings]: ${line}`;
}

/** Two different active pins for one name and marker. The later one is proposed, as it usually refines the earlier. */
export function conflictingPins(mentions: readonly Mention[]): (Problem & { readonly override: string })[] {
  const pins = new Map<string, Map<string, Mention>>();
  for (const mention of mentions) {
    const version = mention.verdict ? undefined : pinnedVersion(mention.requirement);
    if (version === undefined) continue;
    const group = `${mention.requirement.key};${mention.requirement.markerKey}`;
    pins.set(group, (pins.get(group) ?? new Map<string, Mention>()).set(normalizeVersion(version), mention));
  }
  let byName: Map<string, Requirement[]> | undefined;
  return [...pins.values()].flatMap((byVersion) => {
    if (byVersion.size < 2) return [];
    // `==1.0` also matches 1.0+local.
    const refined = new Set([...byVersion.keys()].flatMap((version) => /^(.*)\+/.exec(version)?.[1] ?? []));
    const rivals = [...byVersion].flatMap(([version, mention]) => (refined.has(version) ? [] : mention));
    const last = rivals.at(-1);
    if (!last || rivals.length < 2) return [];
    const { requirement, place } = last;
    const override = withMarker(`${requirement.name}==${pinnedVersion(requirement)}`, requirement);
    // An override disables every pin of its name, so those under other markers have to be repeated.
    byName ??= lastPinsByName(pins.values());
    const others = (byName.get(requirement.key) ?? [])
      .slice(0, MOST_MARKERS)
      .filter(({ markerKey }) => markerKey !== requirement.markerKey)
      .map(
        (other) =>
          `to keep the pin under another marker, add too: ${withMarker(`${other.name}==${pinnedVersion(other)}`, other)}`,
      );
    return {
      code: "conflicting-pins",
      message: `${requirement.name} is pinned to different versions, which pip cannot satisfy`,
      place,
      details: [...rivals.map((rival) => `${formatPlace(rival.place)}: ${rival.text}`), ...others],
      hint: overrideHint(override),
      override,
    };
  });
}

function lastPinsByName(groups: Iterable<ReadonlyMap<string, Mention>>): Map<string, Requirement[]> {
  const byName = new Map<string, Requirement[]>();
  for (const group of groups) {
    const last = [...group.values()].at(-1)?.requirement;
    if (!last) continue;
    const namesakes = byName.get(last.key) ?? [];
    namesakes.push(last);
    byName.set(last.key, namesakes);
  }
  return byName;
}

/** One `--hash` makes pip demand hashes for everything, and a folder has none. */
export function hashesBesideSources(mentions: readonly Mention[], sources: readonly Source[]): Problem[] {
  const hashed = mentions.find(({ hasHashes, verdict }) => hasHashes && !verdict);
  const source = sources.find(({ installMode }) => installMode !== "skip");
  if (!hashed || !source) return [];
  return [
    {
      code: "hashes-beside-source",
      message: `pip will refuse hashes beside the ${source.installMode} source ${source.name}, which cannot have one`,
      place: hashed.place,
      hint: "Use requirements without hashes while you work on sources.",
    },
  ];
}
