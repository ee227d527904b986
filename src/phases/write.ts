import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Source } from "../config/source.js";
import { CACHE_FOLDER } from "../documents/cache.js";
import { displayPath } from "../files/paths.js";
import { isFile, readText } from "../files/read-file.js";
import { touch, writeFiles } from "../files/write-files.js";
import { type HookCaller, hookLogger } from "../hooks/call.js";
import { LOCK_FILE } from "../lock/format.js";
import { removeAbandonedFiles } from "../process/abandoned-files.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { type OutputFile, renderOutputs } from "../requirements/render.js";
import type { Session } from "../session.js";
import { PYPROJECT, readUvProject } from "../uv/uv-project.js";
import type { FileOutcome, RunOptions } from "./api-types.js";
import { checkOutputPaths } from "./check-output-paths.js";
import type { Project } from "./configure.js";
import type { Examined } from "./examine.js";

/**
 * Finds the sources that have no checkout to install. That is an error, except with `-o` or `--only`, where it is a
 * warning.
 */
export function findMissing(project: Project, options: RunOptions, arriving: readonly Source[]): Set<Source> {
  const { configuration, session, isOffline } = project;
  const missing = configuration.sources.filter(
    (source) => source.installMode !== "skip" && !existsSync(source.path) && !arriving.includes(source),
  );
  const isTolerated = isOffline || (!options.noFetch && Boolean(options.only?.length));
  const problems = missing.map(
    ({ name, shownPath, places }): Problem => ({
      code: "missing-checkout",
      message: `${name} is not checked out at ${shownPath}${isTolerated ? ", so its line is commented out" : ""}`,
      place: places.section,
      hint: "A run without -n, -o and --only fetches it.",
    }),
  );
  if (problems.length > 0 && !isTolerated) throw new MxdevError(problems);
  for (const problem of problems) session.log.warn(problem);
  return new Set(missing);
}

/**
 * Lists every file that the run writes, in order. The two outputs come last, so that make finds them no older than the
 * rest.
 */
export async function planFiles(
  examined: Examined,
  missing: ReadonlySet<Source>,
  caller: HookCaller,
  depfile?: string,
): Promise<FileOutcome[]> {
  const { project, state, mainPackages } = examined;
  const { configuration, session, documents, hooks, lock } = project;
  const { directory } = session;
  const outcome = ({ path, content }: { path: string; content: string }): FileOutcome => ({
    path: displayPath(directory, path),
    before: isFile(path) ? readText(path) : undefined,
    after: content,
  });
  const fromHooks: { path: string; content: string }[] = [];
  for (const named of hooks) fromHooks.push(...(await caller.files(named, state)));
  const forUv = await uvFiles(examined);
  fromHooks.push(...forUv);
  const own = renderOutputs(
    configuration,
    state,
    missing,
    mainPackages.map(({ key }) => key),
    directory,
  );
  if (depfile !== undefined) {
    const { renderDepfile } = await import("../requirements/depfile.js");
    const inputs = new Map([...documents.localFiles, ...project.hookFiles.map((path) => [path, true] as const)]);
    const { installInputs, installFacts, presentCheckouts } = await import("./describe-install.js");
    const others = [
      ...installInputs(examined),
      ...fromHooks.map(({ path }) => path),
      ...["package.json", ...(lock ? [LOCK_FILE] : [])].map((name) => join(directory, name)),
    ];
    for (const path of others) inputs.set(path, existsSync(path));
    own.unshift({
      path: resolve(directory, depfile),
      content:
        renderDepfile(own.map(({ path }) => path).reverse(), inputs, presentCheckouts(examined), directory) +
        installFacts(examined, forUv[0]?.content),
    });
  }
  // The two main outputs were checked before the fetch phase, so only additional files need another check.
  if (depfile !== undefined || fromHooks.length > 0)
    checkOutputPaths(
      own.map(({ path }) => path),
      project,
      fromHooks.map(({ path }) => path),
    );
  return [...fromHooks.map(outcome).filter(({ before, after }) => before !== after), ...own.map(outcome)];
}

async function uvFiles({ project, state, checkouts, requests, mentions }: Examined): Promise<OutputFile[]> {
  const { configuration, session } = project;
  // The file is read again, since a hook may have changed it after the fetch.
  const uvProject = await readUvProject(session.directory);
  if (!uvProject) return [];
  const { planPyproject } = await import("../uv/plan-pyproject.js");
  const inputs = {
    project: uvProject,
    configuration,
    constraints: state.constraints,
    checkouts,
    requests,
    mentions,
    logger: hookLogger("uv", session),
  };
  const content = await planPyproject(inputs, project.without("local", "set"));
  return [{ path: join(session.directory, PYPROJECT), content }];
}

/**
 * Writes the files, then calls `afterwards`. If that fails, the previous files come back with their old times, so that
 * make runs mxdev again.
 */
export async function writeOutputs(
  files: readonly FileOutcome[],
  session: Session,
  afterwards: () => Promise<void>,
): Promise<void> {
  const contents = files.map(({ path, after }) => ({ path: resolve(session.directory, path), content: after }));
  const folders = [
    session.directory,
    join(session.directory, CACHE_FOLDER),
    ...contents.map(({ path }) => dirname(path)),
  ];
  for (const folder of new Set(folders)) removeAbandonedFiles(folder, session.log);
  const restore = writeFiles(contents);
  try {
    await afterwards();
  } catch (error) {
    restore();
    throw error;
  }
  // A hook may just have written a file that the outputs depend on, and make must find the outputs newer.
  for (const { path } of contents) if (isFile(path)) touch(path);
}
