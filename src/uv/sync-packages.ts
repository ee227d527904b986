// Finds the packages that `uv sync` takes from folders, with their dependencies as uv understands them.
import type { Configuration } from "../config/configuration.js";
import { type Collected, collectDependencies, type Request } from "../packages/collect-dependencies.js";
import type { Demand, LocalPackage } from "../packages/demand.js";
import type { Dependency } from "../packages/metadata.js";
import type { Mentions } from "../requirements/mentions.js";
import { findLinkedPackages } from "./linked-packages.js";
import { redirectsOf } from "./rival-sources.js";
import { type SyncRequests, syncRequests } from "./sync-requests.js";
import type { UvProject } from "./uv-project.js";

export interface SyncInputs {
  readonly project: UvProject;
  /** The project's `[tool.uv]` without mxdev's entries. */
  readonly usersTable: unknown;
  readonly checkouts: readonly LocalPackage[];
  readonly configuration: Configuration;
  readonly mentions: Mentions;
}

export interface SyncPackages {
  /** The checkouts, and the folders that `[tool.uv.sources]` tables name. */
  readonly folders: readonly LocalPackage[];
  /** The packages that have a `[tool.uv.sources]` entry for the whole project, from mxdev or from the user. */
  readonly redirected: readonly string[];
  /** What uv is sure to look at. */
  readonly certain: SyncRequests;
  /** What it looks at if releases depend on all of `behindReleases`. */
  readonly possible: SyncRequests;
  readonly behindReleases: readonly LocalPackage[];
}

export async function findSyncPackages(inputs: SyncInputs): Promise<SyncPackages> {
  const { project, usersTable, checkouts, configuration, mentions } = inputs;
  const { members } = project.workspace;
  const sourceKeys = keysOf(configuration.sources);
  const asUserWroteIt = (member: LocalPackage): LocalPackage =>
    member.folder === project.directory ? { ...member, pyproject: { tool: { uv: usersTable } } } : member;
  const redirected = [...sourceKeys, ...members.flatMap((member) => keysOf(redirectsOf(asUserWroteIt(member))))];
  const workspace = { ...project.workspace, members: members.map((member) => withoutLimitsOn(redirected, member)) };
  const withLinked = async (locals: readonly LocalPackage[]): Promise<LocalPackage[]> => [
    ...locals,
    ...(await findLinkedPackages(project, locals, configuration, mentions)),
  ];
  const requestsAmong = (locals: readonly LocalPackage[]): SyncRequests => {
    const siblings = locals.map((local) => withoutLimitsOn(keysOf(redirectsOf(local)), local, sourceKeys));
    return syncRequests({ ...project, workspace }, siblings, "compatible");
  };

  const folders = await withLinked(checkouts);
  const whole = requestsAmong(folders);
  const visible = collectDependencies(whole.requests, whole.locals);
  // uv never reads the `sources` of a checkout that nothing needs.
  const needed = new Set([...visible.reached.keys()].map(({ folder }) => folder));
  const hidden = requestsBehindReleases(visible, whole);
  return {
    folders,
    redirected,
    certain: requestsAmong(await withLinked(checkouts.filter(({ folder }) => needed.has(folder)))),
    possible: { ...whole, requests: [...whole.requests, ...hidden] },
    behindReleases: hidden.map(({ local }) => local),
  };
}

export function keysOf(entries: readonly { key: string | undefined }[]): string[] {
  return entries.flatMap(({ key }) => key ?? []);
}

/** Asks for the sources that nothing visible leads to. If the project needs a release, that may depend on them. */
function requestsBehindReleases(
  { reached, demands, unreadable }: Collected,
  { locals, requests }: SyncRequests,
): Request[] {
  const isRelease = ({ requirement }: Demand): boolean => !locals.some(({ key }) => key === requirement.key);
  if (unreadable.size === 0 && !demands.some(isRelease)) return [];
  const markerKey = requests[0]?.markerKey ?? "";
  return locals.flatMap((local) =>
    local.role === "source" && !reached.has(local) ? { local, extras: [], markerKey } : [],
  );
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
