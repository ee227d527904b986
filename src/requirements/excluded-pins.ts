// Finds the pins that a checkout's own dependencies rule out.
import { join } from "node:path";
import { satisfies, valid } from "@renovatebot/pep440";
import type { Configuration } from "../config/configuration.js";
import { packageFolder, type Source } from "../config/source.js";
import { readText } from "../files/read-file.js";
import { parseRequirement, pinnedVersion, type Requirement, withMarker } from "../pep508/requirement.js";
import { formatPlace, type Place, problemsOf } from "../report/problem.js";
import { isStringArray } from "../text/json.js";
import { parseToml, valueAt } from "../text/toml.js";
import { type Finding, overrideHint } from "./conflicts.js";
import type { Mentions } from "./mentions.js";

interface Pin {
  readonly requirement: Requirement;
  readonly place: Place;
  readonly isOverride: boolean;
}

/** No real project pins one package under more markers than this. */
const MOST_PINS = 1000;

export function excludedPins(sources: readonly Source[], configuration: Configuration, mentions: Mentions): Finding[] {
  const unreadable = new Map<Source, Finding[]>();
  const needs = new Map<Source, Requirement[]>();
  for (const source of sources.filter(({ installMode }) => installMode !== "skip")) {
    try {
      needs.set(source, dependenciesOf(source));
    } catch (error) {
      unreadable.set(source, problemsOf(error));
    }
  }
  const keys = new Set([...needs.values()].flat().map(({ key }) => key));
  for (const { key } of configuration.sources) keys.delete(key);
  const pins = activePins(keys, configuration, mentions);
  return sources.flatMap(
    (source) =>
      unreadable.get(source) ??
      needs.get(source)?.flatMap((need) => clash(source, need, pins.get(need.key) ?? [])) ??
      [],
  );
}

function activePins(keys: ReadonlySet<string>, { settings }: Configuration, mentions: Mentions): Map<string, Pin[]> {
  const pins = new Map([...keys].map((key): [string, Pin[]] => [key, []]));
  const add = (pin: Pin): void => {
    const sameName = pins.get(pin.requirement.key);
    if (sameName && sameName.length < MOST_PINS && valid(pinnedVersion(pin.requirement) ?? "")) sameName.push(pin);
  };
  for (const { requirement, place, disabled } of mentions.of(keys))
    if (!disabled) add({ requirement, place, isOverride: false });
  for (const { requirement, place } of settings.overrides) add({ requirement, place, isOverride: true });
  return pins;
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
