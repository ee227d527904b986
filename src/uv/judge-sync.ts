// Finds the conflicts that make `uv sync` fail.
import type { Configuration } from "../config/configuration.js";
import type { Source } from "../config/source.js";
import { type Collected, collectDependencies, type Request } from "../packages/collect-dependencies.js";
import type { Demand, LocalPackage } from "../packages/demand.js";
import { type JudgedConflict, judgeInstall } from "../packages/judge-install.js";
import type { Dependency } from "../packages/metadata.js";
import { needsPython } from "../packages/required-python.js";
import { sampleEnvironments, samplePythons } from "../packages/sample-environments.js";
import { evaluateMarker } from "../pep508/evaluate-marker.js";
import { formatRequirement, pinnedVersion, type Requirement } from "../pep508/requirement.js";
import { satisfies } from "../pep508/specifier.js";
import type { Problem } from "../report/problem.js";
import type { Mention, Mentions } from "../requirements/mentions.js";
import { writtenDemands } from "../requirements/written-demands.js";
import { findLinkedPackages } from "./linked-packages.js";
import { Pyproject } from "./pyproject.js";
import { brokenRedirectsOf, redirectsOf, withRivalSourcesInSync } from "./rival-sources.js";
import { type SyncRequests, syncRequests } from "./sync-requests.js";
import { requirementsIn, usersFileOf } from "./users-file.js";
import { PYPROJECT, type UvProject } from "./uv-project.js";

export interface SyncJudgement {
  readonly conflicts: readonly JudgedConflict[];
  /** The conflicts that arise only if a release depends on one of `sources`, which mxdev cannot see. */
  readonly possible: { readonly conflicts: readonly JudgedConflict[]; readonly sources: readonly string[] };
  readonly problems: readonly Problem[];
}

export async function judgeSync(
  project: UvProject,
  checkouts: ReadonlyMap<Source, LocalPackage>,
  configuration: Configuration,
  mentions: Mentions,
): Promise<SyncJudgement> {
  const { settings, sources } = configuration;
  const withLinked = async (locals: readonly LocalPackage[]): Promise<LocalPackage[]> => [
    ...locals,
    ...(await findLinkedPackages(project, locals, configuration, mentions)),
  ];
  const folders = await withLinked([...checkouts.values()]);
  // The file still has the entries of the previous run, which this run is going to replace.
  const { table } = usersFileOf(new Pyproject(project.text), settings.uvConstraintDependencies);
  const { members, root } = project.workspace;
  const keysOf = (entries: readonly { key: string | undefined }[]): string[] => entries.flatMap(({ key }) => key ?? []);
  const sourceKeys = keysOf(sources);
  const inherited = [
    ...sourceKeys,
    ...members.flatMap((member) =>
      keysOf(
        redirectsOf(member.folder === project.directory ? { ...member, pyproject: { tool: { uv: table } } } : member),
      ),
    ),
  ];
  const workspace = { ...project.workspace, members: members.map((member) => withoutLimitsOn(inherited, member)) };
  const requestsAmong = (locals: readonly LocalPackage[]): SyncRequests => {
    const siblings = locals.map((local) => withoutLimitsOn(keysOf(redirectsOf(local)), local, sourceKeys));
    return syncRequests({ ...project, workspace }, siblings, "compatible");
  };
  const whole = requestsAmong(folders);
  const visible = collectDependencies(whole.requests, whole.locals);
  // uv never reads the `sources` of a checkout that nothing needs.
  const needed = new Set([...visible.reached.keys()].map(({ folder }) => folder));
  const resolved = requestsAmong(await withLinked([...checkouts.values()].filter(({ folder }) => needed.has(folder))));

  const overridden = keysOf(settings.overrides.map(({ requirement }) => requirement));
  const usersOverrides = requirementsIn(table, "override-dependencies");
  const forced = new Set([
    ...keysOf(usersOverrides),
    ...overridden,
    ...keysOf(withRivalSourcesInSync(sources, folders, project)),
  ]);
  const unpinnable = new Set([...keysOf(members), ...inherited]);
  const reachesUv = (key: string): boolean => root === project.directory && !unpinnable.has(key);
  const isPin = ({ kind, requirement }: Mention): boolean =>
    kind === "constraints" && settings.uvConstraintDependencies && reachesUv(requirement.key);
  const overrides = settings.overrides.filter(({ requirement }) => reachesUv(requirement.key));
  // The user's constraints for these are commented out.
  const displaced = settings.uvConstraintDependencies ? [...overridden, ...keysOf(settings.ignores)] : [];
  const usersPins = [
    ...requirementsIn(table, "constraint-dependencies").filter(({ key }) => !displaced.includes(key)),
    // An override replaces what packages ask, but uv still holds it to the constraints. Only its URL beats theirs.
    ...usersOverrides.filter(({ key, url }) => !url && !overridden.includes(key)),
  ]
    .filter(({ key }) => reachesUv(key))
    .map(usersPin);
  const written = (keys: ReadonlySet<string>): Iterable<readonly Demand[]> =>
    writtenDemands(keys, mentions, overrides, isPin, usersPins);
  const { conflicts, reached, demands } = judgeInstall({ ...resolved, forced, written });
  const hidden = behindReleases(visible, whole);
  const possible =
    hidden.length > 0
      ? judgeInstall({ ...whole, requests: [...whole.requests, ...hidden], forced, written })
      : undefined;
  const isLocked = (conflict: JudgedConflict): boolean => isInEnvironments(conflict, whole);
  const unconditional = [...reached].flatMap(([local, markers]) => (markers.includes("") ? local : []));
  return {
    // An override would comment out the user's own entry, so that is for them to decide.
    conflicts: conflicts
      .filter(isLocked)
      .map(withSourceOverride)
      .map(withPinAsOverride)
      .map((conflict) =>
        usersPins.some((pin) => conflict.demands.includes(pin)) ? { ...conflict, fix: undefined } : conflict,
      ),
    possible: {
      conflicts: possible?.conflicts.filter(isLocked) ?? [],
      sources: hidden.map(({ local }) => local.label),
    },
    problems: [
      ...tooOldPythons(unconditional, resolved.requiresPython),
      ...[...reached.keys()].flatMap((local) =>
        brokenSources(
          local,
          demands.filter(({ requirement }) => !forced.has(requirement.key)),
        ),
      ),
    ],
  };
}

/** Asks for the sources that nothing visible leads to. If the project needs a release, that may depend on them. */
function behindReleases({ reached, demands, unreadable }: Collected, { locals, requests }: SyncRequests): Request[] {
  const isRelease = ({ requirement }: Demand): boolean => !locals.some(({ key }) => key === requirement.key);
  if (unreadable.size === 0 && !demands.some(isRelease)) return [];
  const markerKey = requests[0]?.markerKey ?? "";
  return locals.flatMap((local) =>
    local.role === "source" && !reached.has(local) ? { local, extras: [], markerKey } : [],
  );
}

/** `[tool.uv] environments` limits the platforms that uv resolves for. Each request has it as its marker. */
function isInEnvironments({ markerKey }: JudgedConflict, { requests, requiresPython }: SyncRequests): boolean {
  const environments = requests[0]?.markerKey ?? "";
  if (environments === "" || markerKey === "" || markerKey === environments) return true;
  const markers = [markerKey, environments];
  return sampleEnvironments(markers, requiresPython).some((values) =>
    markers.every((marker) => evaluateMarker(marker, values)),
  );
}

function usersPin(requirement: Requirement): Demand {
  const text = formatRequirement(requirement);
  return { kind: "line", requirement, text, place: { file: PYPROJECT }, via: [], hasHashes: false };
}

/** `demands` are the dependencies that no override replaces. */
function brokenSources(local: LocalPackage, demands: readonly Demand[]): Problem[] {
  const isNeeded = (key: string): boolean =>
    demands.some((demand) => demand.kind === "dependency" && demand.owner === local && demand.requirement.key === key);
  return (local.role === "source" ? brokenRedirectsOf(local) : [])
    .filter(({ key }) => isNeeded(key))
    .map(({ key, path }) => ({
      code: "missing-uv-source",
      message: `uv sync will fail: the [tool.uv.sources] of ${local.label} take ${key} from ${path}, which is not there`,
      place: { file: local.shownFolder },
      hint: `Make it a source, or take its release with this line in version-overrides in [settings]: ${key}`,
    }));
}

/**
 * uv disregards the version that a package asks for if a `[tool.uv.sources]` entry applies to that dependency. A URL
 * for one of `overridden` does not count either, since mxdev overrides it.
 */
function withoutLimitsOn(
  keys: readonly string[],
  local: LocalPackage,
  overridden: readonly string[] = [],
): LocalPackage {
  const loosen = (dependencies: readonly Dependency[] | undefined): Dependency[] | undefined =>
    dependencies?.map(({ requirement, place }) => {
      const isReplaced = keys.includes(requirement.key) || (requirement.url && overridden.includes(requirement.key));
      return { requirement: isReplaced ? { ...requirement, specifiers: [], url: undefined } : requirement, place };
    });
  return {
    ...local,
    dependencies: loosen(local.dependencies),
    extras: local.extras && new Map([...local.extras].map(([name, extra]) => [name, () => loosen(extra())])),
  };
}

/** Unlike pip, uv can be told to take a checkout whatever other packages ask of it. */
function withSourceOverride(conflict: JudgedConflict): JudgedConflict {
  const local = conflict.demands.find((demand) => demand.kind === "local");
  if (local?.owner.role !== "source") return conflict;
  const override = local.owner.label;
  const hint = `To settle it for uv sync, add this line to version-overrides in [settings]: ${override}`;
  return { ...conflict, finding: { ...conflict.finding, hint, override }, fix: [override] };
}

/** A checkout takes a pinned package from a folder. As an override, the pin makes uv take the release, as pip does. */
function withPinAsOverride(conflict: JudgedConflict): JudgedConflict {
  const { demands, finding } = conflict;
  if (!demands.some((demand) => demand.kind === "local" && demand.owner.role === "folder")) return conflict;
  const pin = demands.find(({ kind }) => kind === "line")?.requirement;
  // The override disables the package's other lines. After a range or a marker, they may still have something to say.
  if (!pin || !pinnedVersion(pin) || pin.marker) return { ...conflict, fix: undefined };
  const override = formatRequirement({ ...pin, extras: [] });
  const hint = `To have uv sync take the release, add this line to version-overrides in [settings]: ${override}`;
  return { ...conflict, finding: { ...finding, hint, override }, fix: [override] };
}

/** uv locks for every Python that the project allows, and looks only at the lower bounds of its dependencies. */
function tooOldPythons(locals: readonly LocalPackage[], allowed: readonly string[]): Problem[] {
  return locals.flatMap((local) => {
    const lowerBounds = (local.requiresPython ?? []).flatMap(lowerBoundOf);
    if (allowed.length === 0 || samplePythons(lowerBounds, allowed).every((version) => satisfies(version, lowerBounds)))
      return [];
    const message = `${needsPython(local)}, but uv locks this project for Python ${allowed.join(",")}`;
    return { code: "excluded-python", message, place: { file: PYPROJECT }, hint: "Raise requires-python to match." };
  });
}

/** `>3.10` counts as `>=3.10`, which can only miss a problem, and never invents one. */
function lowerBoundOf(specifier: string): string[] {
  const version = /^(?:[~=>]=|>)([\d.]*\d)(?:\.\*)?$/.exec(specifier)?.[1];
  return version ? [`>=${version}`] : [];
}
