// Works out what `[tool.uv]` should hold, from the state that every hook gets.

import { posix } from "node:path";
import { hasPlaceholder } from "../documents/location.js";
import type { HookConfiguration, HookLogger, State } from "../hooks/contract.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import { parseRequirement, withMarker } from "../pep508/requirement.js";
import { redact } from "../report/redact.js";
import { logicalLines } from "../requirements/logical-lines.js";
import { parseStatement } from "../requirements/statement.js";
import { enforce, LIMITS } from "../text/limits.js";

export interface PathSource {
  readonly name: string;
  readonly path: string;
  readonly editable: boolean;
}

export type ConstraintItem = { readonly requirement: string } | { readonly comment: string };

export interface WantedEntries {
  readonly sources: readonly PathSource[];
  readonly overrides: readonly string[];
  /** Undefined means that `constraint-dependencies` is to be left alone. */
  readonly constraints: readonly ConstraintItem[] | undefined;
  /**
   * For each list, the normalised names that the configuration decides about. The user's entries for them are commented
   * out.
   */
  readonly decided: Readonly<Record<"overrides" | "constraints", ReadonlySet<string>>>;
}

/** `direct` are the names in the project's own dependencies. */
export function wantedEntries(
  { configuration, constraints }: State,
  direct: ReadonlySet<string>,
  logger: HookLogger,
): WantedEntries {
  const sources = pathSources(configuration);
  const overrides = overrideLines(configuration);
  warnOfPersonalEntries(sources, overrides, configuration.shared, logger);
  const withConstraints = !/^(?:false|no|off|0|)$/i.test(
    (configuration.settings["uv-constraint-dependencies"] ?? "true").trim(),
  );
  const usable = (requirement: string): string[] => fitForUv(requirement, logger);

  // uv applies `sources` only to what the project itself names. A bare constraint names a package without adding it or
  // changing what others ask of it. An override names it too, but replaces their extras, so it is the second choice.
  const indirect = sources.filter(({ name }) => !direct.has(normalizeName(name))).map(({ name }) => name);
  const naming: ConstraintItem[] = indirect.map((requirement) => ({ requirement }));
  const withExtras = indirect.map((name) => {
    const extras = configuration.packages[name]?.extras
      .trim()
      .split(/[\s,]+/)
      .join(",");
    return extras ? `${name}[${extras}]` : name;
  });
  const keys = (names: readonly string[]): Set<string> => new Set(names.map(normalizeName));
  const [inUse, overridden] = [Object.keys(configuration.packages), configuration.overrides.map(({ name }) => name)];
  return {
    sources,
    overrides: [...overrides.flatMap(usable), ...(withConstraints ? [] : withExtras)],
    constraints: withConstraints
      ? [
          ...constraintItems(constraints, usable),
          ...(naming.length > 0 ? [{ comment: "named so that uv takes them from their sources" }, ...naming] : []),
        ]
      : undefined,
    decided: {
      overrides: keys([...sources.map(({ name }) => name), ...overridden]),
      constraints: keys([...inUse, ...overridden, ...configuration.ignores]),
    },
  };
}

function pathSources({ packages }: HookConfiguration["shared"]): PathSource[] {
  return Object.values(packages)
    .filter((options) => options["install-mode"] !== "skip" && isPackageName(options.name))
    .map((options) => ({
      name: options.name,
      path: posix.join(options.path, options.subdirectory).replace(/(?<=.)\/$/, ""),
      editable: options["install-mode"] === "editable",
    }));
}

function overrideLines({ packages, overrides }: HookConfiguration["shared"]): string[] {
  const sourceKeys = new Set(Object.keys(packages).map(normalizeName));
  return overrides.flatMap(({ name, requirement }) => (sourceKeys.has(normalizeName(name)) ? [] : requirement));
}

function constraintItems(lines: readonly string[], usable: (requirement: string) => string[]): ConstraintItem[] {
  enforce(LIMITS.linesForUv, lines.length, "the input");
  return [...logicalLines(lines.join("\n"))].flatMap(({ code, text }): ConstraintItem[] => {
    const comment = code === "" ? text.trim().replace(/^#+\s*/, "") : "";
    if (comment !== "") return [{ comment: redact(comment) }];
    const statement = parseStatement(code);
    if (statement.kind !== "install" || !statement.requirement || statement.isEditable) return [];
    const { target, requirement } = statement;
    const named = `${requirement.name} @ ${requirement.url}${requirement.marker ? " " : ""}`;
    return usable(requirement.url ? withMarker(named, requirement) : target.trim()).map((line) => ({
      requirement: line,
    }));
  });
}

/**
 * Removes credentials, since `pyproject.toml` is usually committed. Drops a line with a variable, which uv would not
 * expand.
 */
function fitForUv(requirement: string, logger: HookLogger): string[] {
  const name = parseRequirement(requirement)?.name;
  if (hasPlaceholder(requirement)) {
    logger.warn(`the line for ${name} is left out of pyproject.toml, where uv would not expand its variable`);
    return [];
  }
  if (redact(requirement) !== requirement)
    logger.warn(`the URL of ${name} goes into pyproject.toml without its credentials`);
  return [redact(requirement)];
}

function warnOfPersonalEntries(
  sources: readonly PathSource[],
  overrides: readonly string[],
  shared: HookConfiguration["shared"],
  logger: HookLogger,
): void {
  const sharedSources = new Set(pathSources(shared).map((source) => JSON.stringify(source)));
  const sharedOverrides = new Set(overrideLines(shared));
  const personal = [
    ...sources.flatMap((source) => (sharedSources.has(JSON.stringify(source)) ? [] : source.name)),
    ...overrides.filter((line) => !sharedOverrides.has(line)),
  ];
  if (personal.length === 0) return;
  logger.warn(
    `pyproject.toml gets entries that come from mx.local.ini or --set, so do not commit them: ${personal.join(", ")}`,
  );
}
