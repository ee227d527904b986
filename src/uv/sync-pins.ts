// Finds the pins and overrides that `uv sync` obeys, be they mxdev's entries or the user's.
import type { Demand } from "../packages/demand.js";
import { formatRequirement, type Requirement } from "../pep508/requirement.js";
import type { Mention } from "../requirements/mentions.js";
import { writtenDemands } from "../requirements/written-demands.js";
import { withRivalSourcesInSync } from "./rival-sources.js";
import { keysOf, type SyncInputs, type SyncPackages } from "./sync-packages.js";
import { requirementsIn } from "./users-file.js";
import { PYPROJECT } from "./uv-project.js";

export interface SyncPins {
  /** The packages for which an override replaces what other packages ask. */
  readonly forced: ReadonlySet<string>;
  /** The user's own entries in `pyproject.toml`. */
  readonly usersPins: readonly Demand[];
  written(keys: ReadonlySet<string>): Iterable<readonly Demand[]>;
}

export function findSyncPins(inputs: SyncInputs, { folders, redirected }: SyncPackages): SyncPins {
  const { project, usersTable, mentions } = inputs;
  const { settings, sources } = inputs.configuration;
  const { members, root } = project.workspace;
  const unpinnable = new Set([...keysOf(members), ...redirected]);
  const reachesUv = (key: string): boolean => root === project.directory && !unpinnable.has(key);
  const isPin = ({ kind, requirement }: Mention): boolean =>
    kind === "constraints" && settings.uvConstraintDependencies && reachesUv(requirement.key);

  const overrides = settings.overrides.filter(({ requirement }) => reachesUv(requirement.key));
  const overridden = keysOf(settings.overrides.map(({ requirement }) => requirement));
  const usersOverrides = requirementsIn(usersTable, "override-dependencies");
  // The user's constraints for these are commented out.
  const displaced = settings.uvConstraintDependencies ? [...overridden, ...keysOf(settings.ignores)] : [];
  const usersPins = [
    ...requirementsIn(usersTable, "constraint-dependencies").filter(({ key }) => !displaced.includes(key)),
    // An override replaces what packages ask, but uv still holds it to the constraints. Only its URL beats theirs.
    ...usersOverrides.filter(({ key, url }) => !url && !overridden.includes(key)),
  ]
    .filter(({ key }) => reachesUv(key))
    .map(usersPin);
  const overriddenSources = withRivalSourcesInSync(sources, folders, project);
  return {
    forced: new Set([...keysOf(usersOverrides), ...overridden, ...keysOf(overriddenSources)]),
    usersPins,
    written: (keys) => writtenDemands(keys, mentions, overrides, isPin, usersPins),
  };
}

function usersPin(requirement: Requirement): Demand {
  const text = formatRequirement(requirement);
  return { kind: "line", requirement, text, place: { file: PYPROJECT }, via: [], hasHashes: false };
}
