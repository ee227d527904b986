// Works out what `[tool.uv]` should hold.

import { resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import type { Override } from "../config/settings.js";
import { packageFolder, type Source } from "../config/source.js";
import type { HookLogger } from "../hooks/contract.js";
import { collectDependencies, type Request } from "../packages/collect-dependencies.js";
import { type Demand, hasVariable, type LocalPackage } from "../packages/demand.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import { formatRequirement, type Requirement } from "../pep508/requirement.js";
import { redact } from "../report/redact.js";
import { excerpt } from "../report/text.js";
import { logicalLines } from "../requirements/logical-lines.js";
import type { Mentions } from "../requirements/mentions.js";
import { packageName } from "../requirements/source-line.js";
import { parseStatement } from "../requirements/statement.js";
import { enforce, LIMITS } from "../text/limits.js";
import { lookUp } from "../text/toml-data.js";
import { fitForUv, localPathOf, projectUrl } from "./fit-for-uv.js";
import { overrideEntries, withExtras } from "./override-entries.js";
import { uvSourcesIn, withRivalSourcesInSync } from "./rival-sources.js";
import { syncRequests } from "./sync-requests.js";
import { requirementsIn } from "./users-file.js";
import type { UvProject } from "./uv-project.js";

/** An entry of `[tool.uv.sources]`. */
export interface UvSource {
  readonly name: string;
  readonly value: Readonly<Record<string, string | boolean>>;
}

export type ConstraintItem = { readonly requirement: string } | { readonly comment: string };

export interface WantedEntries {
  readonly sources: readonly UvSource[];
  readonly overrides: readonly string[];
  readonly constraints: readonly ConstraintItem[];
  /**
   * For each list, the normalised names that the configuration decides about. The user's entries for them are commented
   * out.
   */
  readonly decided: Readonly<Record<"overrides" | "constraints", ReadonlySet<string>>>;
}

export interface UvInputs {
  readonly project: UvProject;
  readonly configuration: Configuration;
  /** The lines of the constraints output. */
  readonly constraints: readonly string[];
  readonly checkouts: ReadonlyMap<Source, LocalPackage>;
  /** The other packages that `uv sync` takes from folders. */
  readonly linked: readonly LocalPackage[];
  /** The folders that the requirements output asks for. */
  readonly requests: readonly Request[];
  readonly mentions: Mentions;
  readonly logger: HookLogger;
}

/** `usersTable` is `[tool.uv]` without what mxdev has written. */
export function wantedEntries(inputs: UvInputs, usersTable: unknown): WantedEntries {
  const { project, configuration, checkouts, linked, logger } = inputs;
  const { settings } = configuration;
  const sources = configuration.sources.filter(
    (source) =>
      source.installMode !== "skip" && isPackageName(packageName(source)) && folderOf(source) !== project.directory,
  );
  const { visible, requiresPython } = visibleDemands(inputs);

  // uv refuses a pin or an override of a member of the workspace, such as the project itself.
  const unpinnable = new Set([...project.workspace.members, ...configuration.sources].map(({ key }) => key));
  const vendored = new Map<string, UvSource>();
  const fit = (requirement: Requirement, written?: string): string[] => {
    if (unpinnable.has(requirement.key)) return [];
    // A requirement of a local file also gets a `sources` entry, so that uv finds the file from a subfolder too.
    const path = localPathOf(requirement);
    if (path && !requirement.marker) vendored.set(requirement.key, { name: requirement.name, value: { path } });
    return fitForUv(requirement, written, logger);
  };

  const lists: Record<"overrides" | "constraints", string[]> = { overrides: [], constraints: [] };
  for (const [key, overrides] of groupByKey(settings.overrides)) {
    const options = { requiresPython, mayConstrain: settings.uvConstraintDependencies };
    const { list, entries } = overrideEntries(
      overrides.map(({ requirement }) => requirement),
      visible(key),
      options,
    );
    const spellingOf = (entry: Requirement): string | undefined =>
      overrides.find(({ requirement }) => formatRequirement(requirement) === formatRequirement(entry))?.text;
    lists[list].push(...entries.flatMap((entry) => fit(entry, spellingOf(entry))));
  }

  // uv applies `sources` only to what the project itself names. A bare constraint names a package without adding it or
  // changing what others ask of it. An override names it too, but replaces their extras, so it is the second choice.
  const direct = directDependencies(project);
  const indirect = sources.filter(({ key }) => !direct.has(key));
  const rivalled = withRivalSourcesInSync(sources, [...checkouts.values(), ...linked], project);
  const asked = [
    ...settings.overrides.map(({ requirement }) => requirement),
    ...requirementsIn(usersTable, "override-dependencies"),
  ];
  for (const source of sources) {
    const isForced =
      rivalled.includes(source) ||
      visible(source.key).some(
        (demand) => demand.requirement.url && demand.kind === "dependency" && demand.owner.role === "source",
      ) ||
      (indirect.includes(source) && !settings.uvConstraintDependencies);
    const overrides = asked.filter(({ key }) => key === source.key);
    if (isForced || overrides.length > 0)
      lists.overrides.push(...sourceOverride(source, overrides, visible(source.key)));
  }

  const constraints = settings.uvConstraintDependencies
    ? [
        ...constraintItems(inputs.constraints, fit, logger),
        ...block("version overrides of packages that are needed only under a marker", lists.constraints),
        ...block("named so that uv takes them from their sources", indirect.map(packageName)),
      ]
    : [];
  const overridden = settings.overrides.map(({ requirement }) => requirement.key);
  return {
    sources: [...sources.flatMap((source) => sourceEntry(source, project, usersTable)), ...vendored.values()],
    overrides: [...new Set(lists.overrides)],
    constraints,
    decided: {
      overrides: new Set(overridden.filter((key) => !unpinnable.has(key))),
      constraints: new Set([...overridden, ...[...configuration.sources, ...settings.ignores].map(({ key }) => key)]),
    },
  };
}

/**
 * All that mxdev can see being asked of each package. That includes the requirements, because `uv pip install` obeys
 * the overrides too, and the dependencies of every checkout, because a release may lead to any of them.
 */
function visibleDemands({ project, checkouts, linked, requests: ofOutput, mentions, configuration }: UvInputs): {
  visible(key: string): Demand[];
  requiresPython: readonly string[];
} {
  const { requests, locals, requiresPython } = syncRequests(project, [...checkouts.values(), ...linked], "all");
  const keys = [
    ...configuration.sources,
    ...configuration.settings.overrides.map(({ requirement }) => requirement),
  ].map(({ key }) => key);
  const lines = [...mentions.of(new Set(keys))]
    .filter(({ kind }) => kind === "requirements")
    // The version on such a line is disabled, so only its extras and its marker count.
    .map(
      (line): Demand => ({
        ...line,
        kind: "line",
        requirement: { ...line.requirement, specifiers: [], url: undefined },
      }),
    );
  const ofCheckouts = [...checkouts].map(([source, local]) => {
    const asked = [source, ...lines.map(({ requirement }) => requirement).filter(({ key }) => key === source.key)];
    return { local, extras: asked.flatMap(({ extras }) => extras) };
  });
  const everywhere = [...requests, ...ofCheckouts].map((request) => ({ ...request, markerKey: "" }));
  const ofFolders = ofOutput.filter(({ local }) => local.role !== "source");
  const demands = [...collectDependencies([...everywhere, ...ofFolders], locals).demands, ...lines];
  return { visible: (key) => demands.filter(({ requirement }) => requirement.key === key), requiresPython };
}

function folderOf({ path, subdirectory }: Source): string {
  return resolve(path, subdirectory);
}

function groupByKey(overrides: readonly Override[]): Map<string, Override[]> {
  const groups = new Map<string, Override[]>();
  for (const override of overrides)
    groups.set(override.requirement.key, [...(groups.get(override.requirement.key) ?? []), override]);
  return groups;
}

/**
 * The names that the project depends on everywhere, also in extras and groups, which uv locks too. A dependency with a
 * marker may not apply, and neither may an extra that conflicts with another.
 */
function directDependencies(project: UvProject): Set<string> {
  const own = syncRequests(project, [], "compatible").requests.filter(
    ({ local }) => local.folder === project.directory,
  );
  const { demands } = collectDependencies(
    own.map((request) => ({ ...request, markerKey: "" })),
    [],
  );
  return new Set(demands.flatMap(({ requirement }) => (requirement.marker ? [] : requirement.key)));
}

/**
 * Makes uv take the checkout, whatever others ask of it. `uv sync` would need only the name. But `uv pip install` also
 * obeys the override and ignores `sources`, so with a bare name it would install the release.
 */
function sourceOverride(source: Source, overrides: readonly Requirement[], visible: readonly Demand[]): string[] {
  const extras = [...new Set([source, ...overrides].flatMap((each) => each.extras))];
  const url = projectUrl(packageFolder(source));
  const entry = { name: packageName(source), key: source.key, extras, specifiers: [], url, markerKey: "" };
  return withExtras(entry, visible).map(formatRequirement);
}

function sourceEntry(source: Source, { workspace }: UvProject, usersTable: unknown): UvSource[] {
  const [name, editable] = [packageName(source), source.installMode === "editable"];
  if (!workspace.members.some(({ folder }) => folder === folderOf(source))) {
    return [{ name, value: { path: packageFolder(source), editable } }];
  }
  // uv refuses a path for a member. If the user has an entry for it already, that stays theirs.
  const users = uvSourcesIn(usersTable).get(normalizeName(name));
  if (users?.every((entry) => lookUp(entry, "workspace") === true)) return [];
  return [{ name, value: { workspace: true, ...(!editable && { editable }) } }];
}

function constraintItems(
  lines: readonly string[],
  fit: (requirement: Requirement, written: string) => string[],
  logger: HookLogger,
): ConstraintItem[] {
  enforce(LIMITS.linesForUv, lines.length, "the input");
  return [...logicalLines(lines.join("\n"))].flatMap(({ code, text }): ConstraintItem[] => {
    const comment = code === "" ? text.trim().replace(/^#+\s*/, "") : "";
    if (comment !== "") return [{ comment: redact(comment) }];
    const statement = parseStatement(code);
    if (statement.kind !== "install" || statement.isEditable) return [];
    if (!statement.requirement) {
      if (!hasVariable(code))
        logger.warn(`"${excerpt(code)}" is left out of pyproject.toml: it is no valid requirement`);
      return [];
    }
    return fit(statement.requirement, statement.target.trim()).map((requirement) => ({ requirement }));
  });
}

function block(comment: string, requirements: readonly string[]): ConstraintItem[] {
  return requirements.length > 0 ? [{ comment }, ...requirements.map((requirement) => ({ requirement }))] : [];
}
