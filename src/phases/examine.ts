// Once the checkouts are there, reads what they say of themselves, and warns of whatever would make the install fail.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Source } from "../config/source.js";
import { HookCaller } from "../hooks/call.js";
import type { Request } from "../packages/collect-dependencies.js";
import type { LocalPackage } from "../packages/demand.js";
import { LocalPackages } from "../packages/local-packages.js";
import type { Problem } from "../report/problem.js";
import { checkCheckouts } from "./check-checkouts.js";
import type { Project } from "./configure.js";
import { type Fix, judgeProject } from "./judge-project.js";
import { callReadHooks, type Reading, readRequirements } from "./read.js";
import { withRealNames } from "./use-real-names.js";

export interface Examined extends Reading {
  /** The project, where the `key` of each source is that of the package which its checkout holds. */
  readonly project: Project;
  readonly packages: LocalPackages;
  /** The package of each source that is installed, as far as it can be read. */
  readonly checkouts: ReadonlyMap<Source, LocalPackage>;
  /** Every package that the requirements output installs from a folder. */
  readonly locals: readonly LocalPackage[];
  /** The extras and markers with which the output asks for the packages in `locals`. */
  readonly requests: readonly Request[];
  /** The sources whose folder is there, but holds no Python project. */
  readonly withoutProject: readonly Source[];
  /** What could not be judged, and what would fail only elsewhere. */
  readonly notes: readonly Problem[];
  readonly fixes: readonly Fix[];
}

/** `outdated` are the sources that a dry run would have moved. What they need now says nothing about the install. */
export async function examine(
  original: Project,
  reading: Reading,
  outdated: readonly Source[] = [],
): Promise<Examined> {
  const { session, configuration } = original;
  const packages = new LocalPackages(session.directory);
  const checkouts = new Map<Source, LocalPackage>();
  const current = new Map<Source, LocalPackage>();
  const sources = configuration.sources.map((configured) => {
    const local =
      configured.installMode === "skip"
        ? undefined
        : packages.findInCheckout(folderOf(configured), configured.path, configured.name);
    const source = local?.key && local.key !== configured.key ? { ...configured, key: local.key } : configured;
    if (local) checkouts.set(source, local);
    if (local && !outdated.includes(configured)) current.set(source, local);
    return source;
  });
  const project = { ...original, configuration: { ...configuration, sources } };
  const renamed = withRealNames(reading, project);

  const present = sources.filter(
    ({ installMode, path, name }) =>
      installMode !== "skip" && existsSync(path) && !outdated.some((other) => other.name === name),
  );
  const { problems, withoutProject } = await checkCheckouts(present, checkouts, packages, session);
  const { findings, ...judgement } = await judgeProject({ ...renamed, project, packages, checkouts: current });
  for (const problem of [...problems, ...findings]) session.log.warn(problem);
  return { ...renamed, project, packages, checkouts, withoutProject, ...judgement };
}

/** Reads and examines for a command that only looks, such as `why`. Hooks are told that it is a dry run. */
export async function readWithoutEffect(project: Project): Promise<Examined> {
  const reading = await readRequirements(project);
  return examine(project, await callReadHooks(reading, project, new HookCaller(project.session, true)));
}

function folderOf({ path, subdirectory }: Source): string {
  return join(path, subdirectory);
}
