// Says whether all demands on one package can hold.
import { evaluateMarker } from "../pep508/evaluate-marker.js";
import { allOf } from "../pep508/marker-tree.js";
import { canHoldTogether, type Demand } from "./demand.js";
import { sampleEnvironments } from "./sample-environments.js";

export interface Conflict {
  /** Demands that cannot all hold, in the order in which they were given. */
  readonly demands: readonly Demand[];
  /** The marker under which all the demands apply. It is empty if they always do. */
  readonly markerKey: string;
}

/** Finds each conflict that arises on some platform with some Python that meets `requiresPython`. */
export function findConflicts(demands: readonly Demand[], requiresPython: readonly string[]): Conflict[] {
  if (canHoldTogether(demands)) return [];
  const markerOf = ({ requirement }: Demand): string => requirement.markerKey;
  const identityOf = (some: readonly Demand[]): string => some.map((demand) => demands.indexOf(demand)).join();
  const distinct = (lists: readonly Demand[][]): Demand[][] => [
    ...new Map(lists.map((list) => [identityOf(list), list])).values(),
  ];
  const applying = sampleEnvironments(demands.map(markerOf), requiresPython).map((values) =>
    demands.filter((demand) => evaluateMarker(markerOf(demand), values)),
  );
  // A marker may ask for something that no sample has, such as Cygwin. Demands under that very marker still meet.
  const underOneMarker = [...new Set(demands.map(markerOf))]
    .filter((marker) => !/python_(?:full_)?version/.test(marker))
    .map((marker) => demands.filter((demand) => markerOf(demand) === marker || markerOf(demand) === ""));
  return distinct(distinct([...applying, ...underOneMarker]).flatMap(smallestConflicts)).map((some) => ({
    demands: some,
    markerKey: allOf(some.map(markerOf)),
  }));
}

/** Narrows demands that apply together down to those that a message has to name. */
function smallestConflicts(demands: readonly Demand[]): Demand[][] {
  if (canHoldTogether(demands)) return [];
  const impossible = demands.filter((demand) => !canHoldTogether([demand]));
  if (impossible.length > 0) return impossible.map((demand) => [demand]);

  const clash = (a: Demand, b: Demand): boolean => a !== b && !canHoldTogether([a, b]);
  const written = demands.filter(({ kind }) => kind === "line" || kind === "override");
  const clashingLines = written.filter((line) => written.some((other) => clash(line, other)));
  const ofPackages = demands.filter((demand) => !written.includes(demand));
  const pairs = ofPackages.flatMap((demand, index) =>
    [...written, ...ofPackages.slice(0, index)].flatMap((other) =>
      clash(demand, other) ? [demands.filter((each) => each === demand || each === other)] : [],
    ),
  );
  const found = clashingLines.length > 0 ? [clashingLines, ...pairs] : pairs;
  // Three ranges can exclude each other although any two of them overlap.
  return found.length > 0 ? found : [demands.filter(({ requirement }) => requirement.specifiers.length > 0)];
}
