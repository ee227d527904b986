// Gives the text that `pyproject.toml` should have, and warns of what uv will not do with it.
import { relative, resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import { withForwardSlashes } from "../files/paths.js";
import type { HookLogger } from "../hooks/contract.js";
import { normalizeName } from "../pep508/name.js";
import { parseRequirement } from "../pep508/requirement.js";
import { someOf } from "../report/text.js";
import { findLinkedPackages } from "./linked-packages.js";
import { privateChanges } from "./private-entries.js";
import { updatePyproject } from "./update-pyproject.js";
import { settingAgainstSource } from "./users-file.js";
import { PYPROJECT } from "./uv-project.js";
import { type UvInputs, type WantedEntries, wantedEntries } from "./wanted-entries.js";

/** `shared` is the configuration without `mx.local.ini` and `--set`. */
export async function planPyproject(given: Omit<UvInputs, "linked">, shared: Configuration): Promise<string> {
  const { project, configuration, checkouts, mentions, logger } = given;
  const inputs = {
    ...given,
    linked: await findLinkedPackages(project, [...checkouts.values()], configuration, mentions),
  };
  const wantedBeside = (usersTable: unknown): WantedEntries => {
    const wanted = wantedEntries(inputs, usersTable);
    warnOfWorkspace(inputs, wanted);
    warnOfIgnoredSources(usersTable, wanted, logger);
    return wanted;
  };
  const text = updatePyproject(project.text, configuration.settings.uvConstraintDependencies, wantedBeside, logger);
  if (text !== project.text)
    for (const change of privateChanges(configuration, shared)) logger.warn(`${PYPROJECT} ${change}`);
  return text;
}

function warnOfIgnoredSources(usersTable: unknown, { sources, overrides }: WantedEntries, logger: HookLogger): void {
  // The override of a source has the checkout's URL, and so needs no `sources` entry.
  const located = overrides.flatMap((line) => parseRequirement(line) ?? []).flatMap(({ key, url }) => (url ? key : []));
  const settingOf = (name: string): string | undefined =>
    located.includes(normalizeName(name)) ? undefined : settingAgainstSource(usersTable, normalizeName(name));
  const names = sources.map(({ name }) => name).filter(settingOf);
  const [setting] = names.map(settingOf);
  if (!setting) return;
  logger.warn(`${setting} in [tool.uv] makes uv sync ignore the source of ${someOf(names)}`);
}

function warnOfWorkspace(
  { project, configuration, logger }: UvInputs,
  { overrides, constraints }: WantedEntries,
): void {
  const { root, strayFolders } = project.workspace;
  if (root !== project.directory && (overrides.length > 0 || constraints.some((item) => "requirement" in item))) {
    const shownRoot = withForwardSlashes(relative(project.directory, root));
    logger.warn(
      `this project is a member of the workspace at ${shownRoot}, so uv sync ignores its pins and overrides\n` +
        `Move mx.ini there and run mxdev there, with managed = true in [tool.uv] of ${shownRoot}/${PYPROJECT}.`,
    );
  }
  for (const { name, path, subdirectory } of configuration.sources) {
    if (!strayFolders.includes(resolve(path, subdirectory))) continue;
    logger.warn(
      `uv will refuse ${name} as a member of the workspace, because it has no ${PYPROJECT}\n` +
        "Add its folder to `exclude` in [tool.uv.workspace].",
    );
  }
}
