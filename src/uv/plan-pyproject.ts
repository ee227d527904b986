// Gives the text that `pyproject.toml` should have, and warns of what uv will not do with it.
import { relative, resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import { withForwardSlashes } from "../files/paths.js";
import type { HookLogger } from "../hooks/contract.js";
import { normalizeName } from "../pep508/name.js";
import { someOf } from "../report/text.js";
import { isStringArray } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";
import { findLinkedPackages } from "./linked-packages.js";
import { privateChanges } from "./private-entries.js";
import { updatePyproject } from "./update-pyproject.js";
import { PYPROJECT } from "./uv-project.js";
import { type UvInputs, type WantedEntries, wantedEntries } from "./wanted-entries.js";

/** `shared` is the configuration without `mx.local.ini` and `--set`. */
export async function planPyproject(given: Omit<UvInputs, "linked">, shared: Configuration): Promise<string> {
  const { project, configuration, checkouts, logger } = given;
  const inputs = { ...given, linked: await findLinkedPackages(project, [...checkouts.values()], configuration) };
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

function warnOfIgnoredSources(usersTable: unknown, { sources }: WantedEntries, logger: HookLogger): void {
  const listed = lookUp(usersTable, "no-sources-package");
  const keys = isStringArray(listed) ? listed.map(normalizeName) : [];
  const isForAll = lookUp(usersTable, "no-sources") === true;
  const names = sources.map(({ name }) => name).filter((name) => isForAll || keys.includes(normalizeName(name)));
  if (names.length === 0) return;
  const setting = isForAll ? "no-sources" : "no-sources-package";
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
