// What `uv sync` resolves: each member of the workspace, with all its extras and dependency groups.
import type { Request } from "../packages/collect-dependencies.js";
import type { LocalPackage } from "../packages/demand.js";
import { asDependencies, type Dependency } from "../packages/metadata.js";
import { anyOf } from "../pep508/marker-tree.js";
import { normalizeName } from "../pep508/name.js";
import { parseMarker } from "../pep508/requirement.js";
import { isObject, isStringArray } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";
import type { UvProject } from "./uv-project.js";

/** No real extra has this name. */
const GROUPS = "dependency groups";

export interface SyncRequests {
  readonly requests: readonly Request[];
  readonly locals: readonly LocalPackage[];
  readonly requiresPython: readonly string[];
}

/** `compatible` leaves out the extras and groups that `conflicts` lists, which are never installed together. */
export function syncRequests(
  project: UvProject,
  checkouts: readonly LocalPackage[],
  extras: "all" | "compatible",
): SyncRequests {
  const { members } = project.workspace;
  const environments = [lookUp(project.data, "tool", "uv", "environments") ?? ""].flat();
  const markers = isStringArray(environments) ? environments.map((text) => parseMarker(text)?.markerKey ?? "") : [];
  const conflicting = extras === "compatible" ? conflictingExtras(members) : [];
  const requests = members.map(withGroups).map((member): Request => {
    // They are removed, and not just left unasked, because a group may ask for them as `app[extra]`.
    const kept = member.extras && new Map([...member.extras].filter(([name]) => !conflicting.includes(name)));
    return { local: { ...member, extras: kept }, extras: [...(kept?.keys() ?? [])], markerKey: anyOf(markers) };
  });
  const others = checkouts.filter(({ folder }) => !members.some((member) => member.folder === folder));
  return {
    requests,
    locals: [...others, ...requests.map(({ local }) => local)],
    requiresPython: members.flatMap(({ requiresPython }) => requiresPython ?? []),
  };
}

function conflictingExtras(members: readonly LocalPackage[]): string[] {
  return members
    .flatMap(({ pyproject }) => [lookUp(pyproject, "tool", "uv", "conflicts") ?? []].flat(2))
    .map((item) => lookUp(item, "extra"))
    .map((extra) => (typeof extra === "string" ? normalizeName(extra) : GROUPS));
}

/** Adds the dependency groups as one more extra. */
function withGroups(local: LocalPackage): LocalPackage {
  const groups = lookUp(local.pyproject, "dependency-groups");
  const lines = [
    ...Object.values(isObject(groups) ? groups : {}),
    lookUp(local.pyproject, "tool", "uv", "dev-dependencies"),
  ].flat();
  const place = { file: local.shownFolder === "." ? "pyproject.toml" : `${local.shownFolder}/pyproject.toml` };
  const dependencies: Dependency[] = lines.flatMap(
    (text) => (typeof text === "string" && asDependencies([{ text, place }])) || [],
  );
  return { ...local, extras: new Map([...(local.extras ?? []), [GROUPS, () => dependencies]]) };
}
