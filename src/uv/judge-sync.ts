// Finds the conflicts that make `uv sync` fail.
import type { Configuration } from "../config/configuration.js";
import type { Source } from "../config/source.js";
import type { LocalPackage } from "../packages/demand.js";
import { type JudgedConflict, judgeInstall } from "../packages/judge-install.js";
import type { Dependency } from "../packages/metadata.js";
import { needsPython } from "../packages/required-python.js";
import { samplePythons } from "../packages/sample-environments.js";
import { parseRequirement } from "../pep508/requirement.js";
import { satisfies } from "../pep508/specifier.js";
import type { Problem } from "../report/problem.js";
import type { Mention, Mentions } from "../requirements/mentions.js";
import { writtenDemands } from "../requirements/written-demands.js";
import { isStringArray } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";
import { uvSourcesOf, withRivalSources } from "./rival-sources.js";
import { syncRequests } from "./sync-requests.js";
import { PYPROJECT, type UvProject } from "./uv-project.js";

export function judgeSync(
  project: UvProject,
  checkouts: ReadonlyMap<Source, LocalPackage>,
  { settings, sources }: Configuration,
  mentions: Mentions,
): { conflicts: JudgedConflict[]; problems: Problem[] } {
  const { members, root } = project.workspace;
  const memberKeys = members.flatMap(({ key }) => key ?? []);
  const sourceKeys = sources.map(({ key }) => key);
  const inherited = [...sourceKeys, ...members.flatMap((member) => [...uvSourcesOf(member).keys()])];
  const workspace = { ...project.workspace, members: members.map((member) => withoutLimitsOn(inherited, member)) };
  const siblings = [...checkouts.values()].map((local) =>
    withoutLimitsOn([...uvSourcesOf(local).keys()], local, sourceKeys),
  );
  const resolved = syncRequests({ ...project, workspace }, siblings, "compatible");

  const listed = lookUp(project.data, "tool", "uv", "override-dependencies");
  const forced = new Set([
    ...(isStringArray(listed) ? listed : []).flatMap((line) => parseRequirement(line)?.key ?? []),
    ...settings.overrides.map(({ requirement }) => requirement.key),
    ...withRivalSources(sources, [...checkouts.values()]).map(({ key }) => key),
  ]);
  const reachesUv = (key: string): boolean =>
    root === project.directory && !memberKeys.includes(key) && !inherited.includes(key);
  const isPin = ({ kind, requirement }: Mention): boolean =>
    kind === "constraints" && settings.uvConstraintDependencies && reachesUv(requirement.key);
  const overrides = settings.overrides.filter(({ requirement }) => reachesUv(requirement.key));
  const { conflicts, reached } = judgeInstall({
    ...resolved,
    forced,
    written: (keys) => writtenDemands(keys, mentions, overrides, isPin),
  });
  const unconditional = [...reached].flatMap(([local, markers]) => (markers.includes("") ? local : []));
  return {
    conflicts: conflicts.map(withSourceOverride),
    problems: tooOldPythons(unconditional, resolved.requiresPython),
  };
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
  const loosen = (dependencies: readonly Dependency[]): Dependency[] =>
    dependencies.map(({ requirement, place }) => {
      const isReplaced = keys.includes(requirement.key) || (requirement.url && overridden.includes(requirement.key));
      return { requirement: isReplaced ? { ...requirement, specifiers: [], url: undefined } : requirement, place };
    });
  return {
    ...local,
    dependencies: local.dependencies && loosen(local.dependencies),
    extras: local.extras && new Map([...local.extras].map(([extra, dependencies]) => [extra, loosen(dependencies)])),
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

/** uv locks for every Python that the project allows, and looks only at the lower bounds of its dependencies. */
function tooOldPythons(locals: readonly LocalPackage[], allowed: readonly string[]): Problem[] {
  return locals.flatMap((local) => {
    const lowerBounds = (local.requiresPython ?? []).filter((specifier) => specifier.startsWith(">="));
    if (allowed.length === 0 || samplePythons(lowerBounds, allowed).every((version) => satisfies(version, lowerBounds)))
      return [];
    const message = `${needsPython(local)}, but uv locks this project for Python ${allowed.join(",")}`;
    return { code: "excluded-python", message, place: { file: PYPROJECT }, hint: "Raise requires-python to match." };
  });
}
