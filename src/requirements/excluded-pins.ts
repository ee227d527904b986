// Pins that a checkout's own dependencies rule out.
import { join } from "node:path";
import { satisfies, valid } from "@renovatebot/pep440";
import type { Configuration } from "../config/configuration.js";
import { packageFolder, type Source } from "../config/source.js";
import { isStringArray } from "../io/json.js";
import { readText } from "../io/read-file.js";
import { parseToml, valueAt } from "../io/toml.js";
import { parseRequirement, pinnedVersion, type Requirement, withMarker } from "../pep508/requirement.js";
import { formatPlace, type Place, type Problem, problemsOf } from "../report/problem.js";
import type { Mention } from "./combine.js";
import { overrideHint } from "./conflicts.js";

interface Pin {
  readonly requirement: Requirement;
  readonly place: Place;
  readonly isOverride: boolean;
}

/** `override` is the line of `version-overrides` that settles it. */
export type Finding = Problem & { readonly override?: string };

export function excludedPins(
  sources: readonly Source[],
  configuration: Configuration,
  mentions: readonly Mention[],
): Finding[] {
  const sourceKeys = new Set(configuration.sources.map(({ key }) => key));
  const active: Pin[] = [
    ...mentions.flatMap(({ requirement, place, verdict }) =>
      verdict ? [] : { requirement, place, isOverride: false },
    ),
    ...configuration.settings.overrides.map(({ requirement, place }) => ({ requirement, place, isOverride: true })),
  ];
  const pinsOf = new Map<string, Pin[]>();
  for (const pin of active) {
    const { key } = pin.requirement;
    if (!sourceKeys.has(key) && valid(pinnedVersion(pin.requirement) ?? ""))
      pinsOf.set(key, [...(pinsOf.get(key) ?? []), pin]);
  }
  return sources
    .filter(({ installMode }) => installMode !== "skip")
    .flatMap((source): Finding[] => {
      try {
        return dependenciesOf(source).flatMap((need) => clash(source, need, pinsOf.get(need.key) ?? []));
      } catch (error) {
        return problemsOf(error);
      }
    });
}

function dependenciesOf(source: Source): Requirement[] {
  const text = readText(join(source.path, source.subdirectory, "pyproject.toml"));
  if (!text?.includes("dependencies")) return [];
  const document = parseToml(text, `${packageFolder(source)}/pyproject.toml`);
  const lists = [["dependencies"], ...source.extras.map((extra) => ["optional-dependencies", extra])];
  return lists
    .map((keys) => valueAt(document, "project", ...keys))
    .flatMap((lines) => (isStringArray(lines) ? lines : []))
    .flatMap((line) => parseRequirement(line) ?? []);
}

/** Markers are compared, not evaluated: the Python that will install is not known here. */
function clash(source: Source, need: Requirement, pins: readonly Pin[]): Finding[] {
  const range = need.specifiers.join(",");
  const isExcluded = ({ requirement }: Pin): boolean =>
    range !== "" && !satisfies(pinnedVersion(requirement) ?? "", range, { prereleases: true });
  const underSameMarker = pins.find((pin) => pin.requirement.markerKey === need.markerKey && isExcluded(pin));
  const pin = underSameMarker ?? (need.markerKey === "" && pins.every(isExcluded) ? pins[0] : undefined);
  if (!pin) return [];
  const override = withMarker(need.name + range, need);
  const pinned = `${formatPlace(pin.place)} pins it to ${pinnedVersion(pin.requirement)}`;
  return [
    {
      code: "excluded-pin",
      message: `${source.name} needs ${override}, but ${pinned}`,
      place: { file: `${packageFolder(source)}/pyproject.toml` },
      hint: pin.isOverride
        ? `To settle it, replace that line of version-overrides with: ${override}`
        : overrideHint(override),
      override,
    },
  ];
}
