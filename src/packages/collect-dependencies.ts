// Follows local packages to their dependencies, and those to further local packages and their extras.
import { allOf } from "../pep508/marker-tree.js";
import { normalizeName } from "../pep508/name.js";
import { underMarker } from "../pep508/requirement.js";
import type { Demand, LocalPackage } from "./demand.js";
import type { Dependency } from "./metadata.js";

/** Asks for a local package with some of its extras, wherever a marker holds. */
export interface Request {
  readonly local: LocalPackage;
  readonly extras: readonly string[];
  readonly markerKey: string;
}

export interface Collected {
  /** Each dependency's marker includes those under which its owner was asked for. */
  readonly demands: readonly Demand[];
  /** For each package that was reached, the markers under which it is asked for. */
  readonly reached: ReadonlyMap<LocalPackage, readonly string[]>;
  /** The packages whose requested dependencies or extras cannot be read. */
  readonly unreadable: ReadonlySet<LocalPackage>;
}

/** Markers along a chain of requests multiply. No real project asks for one extra in more ways than this. */
const MOST_CONDITIONS = 8;
const NO_EXTRA = "";

/** `locals` are all the packages that a dependency may lead to. */
export function collectDependencies(requests: readonly Request[], locals: readonly LocalPackage[]): Collected {
  const byKey = new Map(locals.map((local) => [local.key, local]));
  const demands: Demand[] = [];
  const unreadable = new Set<LocalPackage>();
  /** For each package and extra, the lists of markers under which it was asked for. */
  const visited = new Map<LocalPackage, Map<string, (readonly string[])[]>>();
  const pending = requests.map(({ markerKey, ...request }) => ({ ...request, markers: [markerKey] }));

  function isNews(local: LocalPackage, extra: string, markers: readonly string[]): boolean {
    const byExtra = visited.get(local) ?? new Map<string, (readonly string[])[]>();
    const earlier = byExtra.get(extra) ?? [];
    const isCovered = earlier.some((others) => others.every((marker) => marker === "" || markers.includes(marker)));
    if (isCovered || earlier.length >= MOST_CONDITIONS) return false;
    visited.set(local, byExtra.set(extra, [...earlier, markers]));
    return true;
  }

  for (const { local, extras, markers } of pending) {
    for (const extra of [NO_EXTRA, ...extras.map(normalizeName)]) {
      if (!isNews(local, extra, markers)) continue;
      const dependencies = extra === NO_EXTRA ? local.dependencies : dependenciesOfExtra(local, extra);
      if (!dependencies || local.mayNeedMore) unreadable.add(local);
      for (const { requirement, place } of dependencies ?? []) {
        const all = [...markers, requirement.markerKey];
        demands.push({ kind: "dependency", owner: local, requirement: underMarker(requirement, allOf(all)), place });
        const next = byKey.get(requirement.key);
        if (next) pending.push({ local: next, extras: requirement.extras, markers: all });
      }
    }
  }
  const reached = new Map([...visited].map(([local, byExtra]) => [local, byExtra.get(NO_EXTRA)?.map(allOf) ?? []]));
  return { demands, reached, unreadable };
}

/** An installer only warns of an extra that the package lacks. */
function dependenciesOfExtra({ extras }: LocalPackage, name: string): readonly Dependency[] | undefined {
  const extra = extras?.get(name);
  return extra ? extra() : extras && [];
}
