// What `uv sync` resolves: each member of the workspace, with all its extras and dependency groups.
import type { Request } from "../packages/collect-dependencies.js";
import type { LocalPackage } from "../packages/demand.js";
import { asDependencies, type Dependency } from "../packages/metadata.js";
import { anyOf } from "../pep508/marker-tree.js";
import { parseMarker } from "../pep508/requirement.js";
import { isObject, isStringArray } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";
import type { UvProject } from "./uv-project.js";

export interface SyncRequests {
  readonly requests: readonly Request[];
  readonly locals: readonly LocalPackage[];
  readonly requiresPython: readonly string[];
}

/** `extras` says whether to leave them out if `conflicts` lists some that are never installed together. */
export function syncRequests(
  project: UvProject,
  checkouts: readonly LocalPackage[],
  extras: "all" | "compatible",
): SyncRequests {
  const { members } = project.workspace;
  const environments = [lookUp(project.data, "tool", "uv", "environments") ?? ""].flat();
  const markers = isStringArray(environments) ? environments.map((text) => parseMarker(text)?.markerKey ?? "") : [];
  const requests = members.map(withGroups).map((local): Request => {
    const hasConflicts =
      extras === "compatible" && members.some(({ pyproject }) => lookUp(pyproject, "tool", "uv", "conflicts"));
    return { local, extras: hasConflicts ? [] : [...(local.extras?.keys() ?? [])], markerKey: anyOf(markers) };
  });
  const others = checkouts.filter(({ folder }) => !members.some((member) => member.folder === folder));
  return {
    requests,
    locals: [...others, ...requests.map(({ local }) => local)],
    requiresPython: members.flatMap(({ requiresPython }) => requiresPython ?? []),
  };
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
  return { ...local, extras: new Map([...(local.extras ?? []), ["dependency groups", () => dependencies]]) };
}
