// The active lines and the overrides, as demands on each package.
import type { Override } from "../config/settings.js";
import type { Demand } from "../packages/demand.js";
import { MOST_DEMANDS } from "../packages/judge-install.js";
import type { Mention, Mentions } from "./mentions.js";

/**
 * Gives a group for each package that is among `keys`, is overridden, or may be at odds with itself. The input may
 * have two million lines, so no more than that is parsed. `others` are demands that stand in no requirements file.
 */
export function* writtenDemands(
  keys: ReadonlySet<string>,
  mentions: Mentions,
  overrides: readonly Override[],
  isIncluded: (mention: Mention) => boolean = () => true,
  others: readonly Demand[] = [],
): Generator<readonly Demand[]> {
  const added = [
    ...others,
    ...overrides.map(({ requirement, place, text }): Demand => ({ kind: "override", requirement, place, text })),
  ];
  const wanted = new Set([...keys, ...added.map(({ requirement }) => requirement.key)]);
  const groups = groupByPackage(mentions.of(wanted), isIncluded);
  for (const demand of added) {
    const { key } = demand.requirement;
    groups.set(key, [...(groups.get(key) ?? []).slice(-MOST_DEMANDS), demand]);
  }
  yield* groups.values();
  // One line can be at odds with itself only if it has two specifiers, and so a comma.
  for (const sameName of mentions.repeatedOr((text) => text.includes(","))) {
    yield* groupByPackage(sameName, (mention) => !wanted.has(mention.requirement.key) && isIncluded(mention)).values();
  }
}

function groupByPackage(mentions: Iterable<Mention>, isIncluded: (mention: Mention) => boolean): Map<string, Demand[]> {
  const groups = new Map<string, Demand[]>();
  for (const mention of mentions) {
    const { requirement, place, text, via, hasHashes, disabled } = mention;
    if (disabled || (requirement.specifiers.length === 0 && !requirement.url) || !isIncluded(mention)) continue;
    const group = groups.get(requirement.key) ?? [];
    const isRepeat = group.some((line) => line.place.file === place.file && "text" in line && line.text === text);
    if (!isRepeat && group.length < MOST_DEMANDS)
      group.push({ kind: "line", requirement, place, text, via, hasHashes });
    groups.set(requirement.key, group);
  }
  return groups;
}
