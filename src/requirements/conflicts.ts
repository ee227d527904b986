// What pip is going to refuse, found before it runs.
import type { Source } from "../config/source.js";
import { pinnedVersion, withMarker } from "../pep508/requirement.js";
import { formatPlace, type Problem } from "../report/problem.js";
import type { Mention } from "./combine.js";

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
    pins.set(group, (pins.get(group) ?? new Map<string, Mention>()).set(comparable(version), mention));
  }
  return [...pins.values()].flatMap((byVersion) => {
    // `==1.0` also matches 1.0+local.
    const refined = new Set([...byVersion.keys()].flatMap((version) => /^(.*)\+/.exec(version)?.[1] ?? []));
    const rivals = [...byVersion].flatMap(([version, mention]) => (refined.has(version) ? [] : mention));
    const last = rivals.at(-1);
    if (!last || rivals.length < 2) return [];
    const { requirement, place } = last;
    const override = withMarker(`${requirement.name}==${pinnedVersion(requirement)}`, requirement);
    // An override disables every pin of its name, so those under other markers have to be repeated.
    const others = [...pins.values()]
      .flatMap((group) => (group === byVersion ? [] : ([...group.values()].at(-1)?.requirement ?? [])))
      .filter(({ key }) => key === requirement.key)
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

/** One spelling for the versions that PEP 440 holds equal, such as 1.0-RC1 and 1.0.0rc1. */
function comparable(version: string): string {
  if (/^(?:[1-9]\d*|0)(?:\.(?:[1-9]\d*|0))*\.[1-9]\d*$/.test(version)) return version;
  const [main = "", local] = version
    .toLowerCase()
    .replace(/^v?(?:0+!)?/, "")
    .split("+");
  const [, release = "", suffixes = ""] = /^([\d!]*(?:\.\d+)*)(.*)$/s.exec(main) ?? [];
  const synonyms: Record<string, string> = {
    alpha: "a",
    beta: "b",
    c: "rc",
    pre: "rc",
    preview: "rc",
    r: "post",
    rev: "post",
  };
  const tail = suffixes
    .replace(/(?<=^|\d)-(?=\d)/, "post")
    .replace(
      /[-_.]?([a-z]+)[-_.]?(\d*)/g,
      (_, word: string, number: string) => `${synonyms[word] ?? word}${Number(number)}`,
    );
  const numbers = release.split(".").map((part) => part.replace(/^0+(?=\d)/, ""));
  while (numbers.length > 1 && numbers.at(-1) === "0") numbers.pop();
  return numbers.join(".") + tail + (local === undefined ? "" : `+${local.replace(/[-_]/g, ".")}`);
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
