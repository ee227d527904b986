// Works out the lines of `version-overrides` that settle the conflicts of one package.
import { allOf, oppositeOf } from "../pep508/marker-tree.js";
import { formatRequirement, pinnedVersion, type Requirement, underMarker } from "../pep508/requirement.js";
import { redact } from "../report/redact.js";
import { canHoldTogether, type Demand, hasVariable, overrideDemand } from "./demand.js";
import { type Conflict, findConflicts } from "./find-conflicts.js";
import { howOftenHolds } from "./sample-environments.js";

export interface Proposal {
  /** The line that settles the conflict comes first. The others repeat pins that the override would disable too. */
  readonly lines: readonly string[];
  /** Whether it takes the place of overrides that the configuration has now. */
  readonly replacesOverrides: boolean;
  /** False if it rests on a choice that is the user's to make, such as between two pins in one file. */
  readonly isOnlyAnswer: boolean;
}

/**
 * What a package needs wins over a pin, since an override cannot change it. Of two pins, the one in the file that
 * includes the other's wins. Returns undefined if no override helps.
 */
export function proposeOverrides(
  demands: readonly Demand[],
  conflicts: readonly Conflict[],
  requiresPython: readonly string[],
): Proposal | undefined {
  const written = demands.filter(isWritten);
  // An override disables every line of its package, and would lose what these lines say.
  const isIrreplaceable = (line: Demand): boolean =>
    line.requirement.url !== undefined ||
    line.requirement.specifiers.some(hasVariable) ||
    (line.kind === "line" && line.hasHashes);
  if (written.some(isIrreplaceable)) return undefined;

  /** For each line that has to give way, the demands that it gives way to. */
  const beaten = new Map<Demand, Demand[]>();
  let isOnlyAnswer = true;
  const ofPackagesFirst = conflicts.toSorted(
    (a, b) => Number(a.demands.every(isWritten)) - Number(b.demands.every(isWritten)),
  );
  for (const conflict of ofPackagesFirst) {
    const { winner, isClear } = chooseWinner(conflict.demands, beaten);
    if (!winner) return undefined;
    isOnlyAnswer &&= isClear;
    const others = conflict.demands.filter((demand) => demand !== winner && isWritten(demand));
    const losers = others.filter((other) => !canHoldTogether([other, winner]));
    for (const loser of losers) beaten.set(loser, [...(beaten.get(loser) ?? []), winner]);
  }

  const winners = [...new Set([...beaten.values()].flat())];
  // A line that lost only under a marker still holds everywhere else.
  const remainder = (line: Demand): Requirement[] => {
    const elsewhere = (beaten.get(line) ?? []).map(({ requirement }) => oppositeOf(requirement.markerKey));
    if (!elsewhere.every((marker) => marker !== undefined)) return [];
    const markerKey = allOf([line.requirement.markerKey, ...elsewhere]);
    const isLeft = elsewhere.length === 0 || howOftenHolds(markerKey, requiresPython) !== "never";
    return isLeft ? [underMarker(line.requirement, markerKey)] : [];
  };
  const overrides = oneForEachMarker([...new Set([...winners, ...written])].flatMap(remainder));
  const after = [...overrides.map(overrideDemand), ...demands.filter((demand) => !isWritten(demand))];
  if (beaten.size === 0 || findConflicts(after, requiresPython).length > 0) return undefined;
  const replacesOverrides = written.some(({ kind }) => kind === "override");
  return {
    lines: overrides.map(formatRequirement),
    replacesOverrides,
    isOnlyAnswer: isOnlyAnswer && !replacesOverrides,
  };
}

function isWritten({ kind }: Demand): boolean {
  return kind === "line" || kind === "override";
}

function chooseWinner(
  demands: readonly Demand[],
  beaten: ReadonlyMap<Demand, unknown>,
): { winner?: Demand; isClear: boolean } {
  const ofPackage = demands.find((demand) => !isWritten(demand));
  if (ofPackage) return { winner: ofPackage, isClear: true };
  const standing = demands.filter((demand) => !beaten.has(demand));
  const outermost = standing.find((line) => standing.every((other) => other === line || includesFileOf(line, other)));
  // Without an outermost line, the last is proposed, as it usually refines the earlier ones.
  return {
    winner: outermost ?? standing.at(-1) ?? demands.at(-1),
    isClear: outermost !== undefined || standing.length === 0,
  };
}

function includesFileOf(outer: Demand, inner: Demand): boolean {
  return inner.kind === "line" && inner.via.some(({ file }) => file === outer.place.file);
}

/** The configuration keeps only one override for each name and marker, so their specifiers go onto one line. */
function oneForEachMarker(requirements: readonly Requirement[]): Requirement[] {
  const merged = new Map<string, Requirement>();
  for (const requirement of requirements) {
    const first = merged.get(requirement.markerKey) ?? requirement;
    const pinned = [first, requirement].find(pinnedVersion);
    const specifiers = pinned?.specifiers ?? [...new Set([...first.specifiers, ...requirement.specifiers])];
    // Credentials must not reach the configuration. The bare name disables the pins too, and the dependency has the URL.
    const url = first.url && redact(first.url) === first.url ? first.url : undefined;
    merged.set(requirement.markerKey, { ...first, extras: [], specifiers, url });
  }
  return [...merged.values()];
}
