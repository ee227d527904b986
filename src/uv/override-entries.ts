// A pip constraint only limits a version. A uv override replaces every requirement of its package, with its extras and
// its marker. So the entries for an override repeat those that mxdev can see.
import { type Demand, overrideDemand } from "../packages/demand.js";
import { findConflicts } from "../packages/find-conflicts.js";
import { howOftenHolds } from "../packages/sample-environments.js";
import { allOf, anyOf, oppositeOf } from "../pep508/marker-tree.js";
import { pinnedVersion, type Requirement, underMarker } from "../pep508/requirement.js";
import { implies } from "../pep508/specifier.js";

export interface OverrideEntries {
  readonly list: "overrides" | "constraints";
  readonly entries: readonly Requirement[];
}

/** `overrides` and `visible`, the dependencies that mxdev can read, are all about one package. */
export function overrideEntries(
  overrides: readonly Requirement[],
  visible: readonly Demand[],
  { requiresPython, mayConstrain }: { requiresPython: readonly string[]; mayConstrain: boolean },
): OverrideEntries {
  const holds = (markerKey: string): ReturnType<typeof howOftenHolds> => howOftenHolds(markerKey, requiresPython);
  const wantedWhere = anyOf(visible.map(({ requirement }) => requirement.markerKey));
  const where = holds(wantedWhere) === "always" ? "" : wantedWhere;
  // Without the marker, an override would install a Windows-only package on Linux. With it, the override would take the
  // package away from a release that needs it on Linux. A constraint does neither, so it serves unless one must yield.
  const asDemands = overrides.map(overrideDemand);
  if (where !== "" && mayConstrain && findConflicts([...asDemands, ...visible], requiresPython).length === 0) {
    return { list: "constraints", entries: overrides };
  }

  const entries = overrides.flatMap((override) => [
    ...withExtras(restricted(override, where), visible),
    ...limitsWithin(override, visible, requiresPython),
  ]);
  const [first] = overrides;
  const elsewhere = allOf(overrides.map(({ markerKey }) => oppositeOf(markerKey) ?? ""));
  const isPartial = overrides.every(({ markerKey }) => markerKey !== "") && holds(elsewhere) !== "never";
  if (!first || !isPartial) return { list: "overrides", entries };

  // Where no override applies, uv would drop the package. These entries keep it, within the limits that are known.
  const bare = underMarker({ ...first, extras: [], specifiers: [], url: undefined }, elsewhere);
  const limits = elsewhere !== "" && findConflicts(visible, requiresPython).length === 0 ? visible : [];
  const kept = limits
    .filter(({ requirement }) => requirement.specifiers.length > 0 || requirement.url)
    .map(({ requirement }) => restricted({ ...requirement, extras: [] }, elsewhere));
  return { list: "overrides", entries: [...entries, ...withExtras(restricted(bare, where), visible), ...kept] };
}

/** If an override leaves a choice of versions, pip chooses one that meets the other demands too. These make uv do so. */
function limitsWithin(
  override: Requirement,
  visible: readonly Demand[],
  requiresPython: readonly string[],
): Requirement[] {
  if (override.url || pinnedVersion(override)) return [];
  const canHold = (limits: readonly Demand[]): boolean =>
    findConflicts([overrideDemand(override), ...limits], requiresPython).length === 0;
  const limits = visible
    .filter(({ requirement: { specifiers, url } }) => (url ? override.specifiers.length === 0 : specifiers.length > 0))
    .filter(({ requirement }) => requirement.url || !implies(override.specifiers, requirement.specifiers))
    .filter((limit) => canHold([limit]));
  return (canHold(limits) ? limits : []).map(({ requirement }) =>
    restricted({ ...requirement, name: override.name, extras: [] }, override.markerKey),
  );
}

function restricted(requirement: Requirement, markerKey: string): Requirement {
  return underMarker(requirement, allOf([requirement.markerKey, markerKey]));
}

/** An extra that is asked for only under a marker gets an entry of its own. */
export function withExtras(entry: Requirement, visible: readonly Demand[]): Requirement[] {
  const byMarker = new Map<string, Set<string>>([["", new Set(entry.extras)]]);
  for (const { extras, markerKey } of visible.map(({ requirement }) => requirement)) {
    if (extras.length > 0) byMarker.set(markerKey, new Set([...(byMarker.get(markerKey) ?? []), ...extras]));
  }
  return [...byMarker].map(([markerKey, extras]) => restricted({ ...entry, extras: [...extras] }, markerKey));
}
