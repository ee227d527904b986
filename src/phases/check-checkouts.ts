// Finds the checkouts that cannot be installed as the configuration describes them.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { packageFolder, type Source } from "../config/source.js";
import type { LocalPackage } from "../packages/demand.js";
import type { LocalPackages } from "../packages/local-packages.js";
import { normalizeName } from "../pep508/name.js";
import type { Problem } from "../report/problem.js";
import { someOf } from "../report/text.js";
import type { Session } from "../session.js";
import { findFolders, isShallow } from "../vcs/git/read-from-disk.js";
import { isWorkingCopy } from "../vcs/working-copy.js";

export async function checkCheckouts(
  sources: readonly Source[],
  checkouts: ReadonlyMap<Source, LocalPackage>,
  packages: LocalPackages,
  session: Session,
): Promise<{ problems: Problem[]; withoutProject: Source[] }> {
  const problems: Problem[] = [];
  const withoutProject: Source[] = [];
  for (const source of sources) {
    const local = checkouts.get(source);
    const folder = join(source.path, source.subdirectory);
    if (local && !local.hasOnlyToolSettings)
      problems.push(...misnamed(source, local, sources), ...(await lacksTags(source, local, session)));
    else if (packages.problemsOf(folder).length > 0) problems.push(...packages.problemsOf(folder));
    else if (!existsSync(folder) && isWorkingCopy(source.path)) problems.push(missingSubdirectory(source));
    else withoutProject.push(source);
  }
  return { problems, withoutProject };
}

/** A run does not warn of these, because many projects fetch such a source and never install the output's line for it. */
export function mentionUninstallable(sources: readonly Source[], { log }: Session): void {
  if (sources.length === 0) return;
  const names = someOf(sources.map(({ name }) => name));
  log.info("no-python-project", `Found no Python project in ${names}. Set subdirectory, or install-mode = skip.`);
}

export function noPythonProject(source: Source): Problem {
  const folder = join(source.path, source.subdirectory);
  if (!existsSync(folder)) return missingSubdirectory(source);
  const lack = existsSync(join(folder, "pyproject.toml"))
    ? "no setup.py, and its pyproject.toml describes no package"
    : "neither pyproject.toml nor setup.py";
  return {
    code: "no-python-project",
    message: `${source.name} cannot be installed: ${packageFolder(source)} has ${lack}`,
    place: source.places.section,
    hint: "If the package lies in a folder there, set `subdirectory`. If there is none, set `install-mode = skip`.",
  };
}

function missingSubdirectory({ name, shownPath, subdirectory, places }: Source): Problem {
  return {
    code: "missing-subdirectory",
    message: `${name} cannot be installed: ${shownPath} has no folder ${subdirectory}`,
    place: places.section,
    hint: "Correct `subdirectory`, or use a branch that has this folder.",
  };
}

function misnamed(source: Source, local: LocalPackage, all: readonly Source[]): Problem[] {
  const { name, key, writtenPath, shownPath, places } = source;
  if (key === normalizeName(name)) return [];
  const twin = all.find((other) => other !== source && other.key === key);
  const path = writtenPath === undefined ? `, with \`path = ${shownPath}\` to keep the checkout` : "";
  return [
    {
      code: "misnamed-source",
      message: `[${name}] holds the package ${local.label}, ${twin ? `and so does [${twin.name}]` : "so mxdev disables the pins of that name"}`,
      place: places.section,
      hint: twin
        ? "Only one can be installed: switch the other off."
        : `Rename the section to [${local.label}]${path}.`,
    },
  ];
}

/** Without a tag in its history, such a package gets a version like 0.1.dev1, which other packages may refuse. */
async function lacksTags(source: Source, local: LocalPackage, session: Session): Promise<Problem[]> {
  const folders = local.hasVersionFromTags && source.vcs === "git" ? findFolders(source.path) : undefined;
  if (!folders || !isShallow(folders)) return [];
  const [{ runGit }, { SourceContext }] = [await import("../vcs/git/repository.js"), await import("../vcs/context.js")];
  const context = new SourceContext(session, source.name, { prompts: "off", readOnly: true });
  if ((await runGit(context, source.path, ["describe", "--tags"], { accept: [128] })).exitCode === 0) return [];
  return [
    {
      code: "shallow-version",
      message: `${source.name} takes its version from tags, and its shallow clone has none, so the version will be wrong`,
      place: source.places.section,
      hint: "Set `depth = 0` in its section, which fetches the history.",
    },
  ];
}
