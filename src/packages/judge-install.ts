// Finds the conflicts of one way to install a project, such as `pip install -r` or `uv sync`.
import { anyOf } from "../pep508/marker-tree.js";
import { formatRequirement, pinnedVersion } from "../pep508/requirement.js";
import { type Collected, collectDependencies, type Request } from "./collect-dependencies.js";
import type { Demand, LocalPackage } from "./demand.js";
import { describeConflict, type Finding } from "./describe-conflict.js";
import { type Conflict, findConflicts } from "./find-conflicts.js";
import { proposeOverrides } from "./propose-overrides.js";

export interface Install {
  /** The local packages that are asked for directly. */
  readonly requests: readonly Request[];
  readonly locals: readonly LocalPackage[];
  /** The specifiers that the Python has to meet. */
  readonly requiresPython: readonly string[];
  /** The active lines and overrides, one group for each package. Groups that cannot matter to `keys` may be left out. */
  written(keys: ReadonlySet<string>): Iterable<readonly Demand[]>;
  /** The packages of which the installer disregards what other packages ask. */
  readonly forced?: ReadonlySet<string>;
}

export interface JudgedConflict extends Conflict {
  readonly finding: Finding;
  /** The overrides to add, if they are the one way to settle it. */
  readonly fix?: readonly string[];
}

/** These bound the time and the memory that a judgement takes. No real project comes near them. */
export const MOST_DEMANDS = 100;
export const MOST_CONFLICTS = 20_000;

export function judgeInstall(install: Install): Collected & { readonly conflicts: JudgedConflict[] } {
  const collected = collectDependencies(install.requests, install.locals);
  const ofPackages = new Map<string, Demand[]>();
  for (const demand of [...localDemands(collected), ...collected.demands]) {
    const { key, specifiers, url } = demand.requirement;
    const isLimit = demand.kind === "local" || ((specifiers.length > 0 || url) && !install.forced?.has(key));
    if (isLimit) ofPackages.set(key, [...(ofPackages.get(key) ?? []), demand]);
  }

  const conflicts: JudgedConflict[] = [];
  for (const written of install.written(new Set(ofPackages.keys()))) {
    if (conflicts.length > MOST_CONFLICTS) break;
    const key = written[0]?.requirement.key ?? "";
    conflicts.push(...judgePackage([...written, ...(ofPackages.get(key) ?? [])], install.requiresPython));
    ofPackages.delete(key);
  }
  for (const demands of ofPackages.values()) conflicts.push(...judgePackage(demands, install.requiresPython));
  return { ...collected, conflicts };
}

function localDemands({ reached }: Collected): Demand[] {
  return [...reached].flatMap(([owner, markers]): Demand[] => {
    const { key, name = owner.label, shownFolder } = owner;
    const markerKey = anyOf(markers);
    const requirement = key && { name, key, extras: [], specifiers: [], marker: markerKey || undefined, markerKey };
    return requirement ? [{ kind: "local", owner, requirement, place: { file: shownFolder } }] : [];
  });
}

function judgePackage(all: readonly Demand[], requiresPython: readonly string[]): JudgedConflict[] {
  // Many checkouts ask the same of a package. Naming one of them is enough, and the override settles it for all.
  const sameness = (demand: Demand): string =>
    `${demand.kind === "local" ? demand.owner.folder : demand.kind} ${formatRequirement({ ...demand.requirement, name: "", extras: [] })}`;
  const demands = [...new Map(all.map((demand) => [sameness(demand), demand])).values()].slice(-2 * MOST_DEMANDS);
  const conflicts = findConflicts(demands, requiresPython);
  const proposal = conflicts.length > 0 ? proposeOverrides(demands, conflicts, requiresPython) : undefined;
  const fix = proposal?.isOnlyAnswer ? proposal.lines : undefined;
  return conflicts.map((conflict) => ({ ...conflict, finding: describeConflict(conflict, proposal), fix }));
}

/** Two pins under the very same marker are a mistake on any machine, whether or not the marker holds there. */
export function isContradiction({ demands }: Conflict): boolean {
  const [first] = demands;
  return demands.every(
    ({ kind, requirement }) =>
      kind === "line" && pinnedVersion(requirement) && requirement.markerKey === first?.requirement.markerKey,
  );
}
