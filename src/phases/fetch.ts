import { existsSync } from "node:fs";
import { selectSources } from "../config/select-sources.js";
import type { Source } from "../config/source.js";
import type { SourceOutcome } from "../fetch/outcome.js";
import type { FetchQueue } from "../fetch/queue.js";
import { isWithin } from "../files/paths.js";
import type { RunOptions } from "./api-types.js";
import type { Project } from "./configure.js";
import type { Reading } from "./read.js";

/** Undefined when this run does no VCS work. */
export async function prepareFetch(project: Project, options: RunOptions): Promise<FetchQueue | undefined> {
  const { configuration, adapters, session, lock } = project;
  let sources = selectSources(configuration, options.only ?? []);
  if (options.noFetch || project.isOffline) return undefined;
  sources = withMissingEnclosures(sources, configuration.sources);
  if (lock) {
    const { pinToLock } = await import("../lock/reproduce.js");
    sources = sources.map((source) => pinToLock(source, lock));
  }
  const { FetchQueue } = await import("../fetch/queue.js");
  const { threads, smartThreading } = configuration.settings;
  const { force = false, dryRun = false, ask } = options;
  return new FetchQueue(sources, adapters, session, { threads, smartThreading, force, dryRun, ask });
}

/** Cloning only an inner source would fill the folder of the one around it, which could then never be cloned. */
function withMissingEnclosures(chosen: readonly Source[], all: readonly Source[]): readonly Source[] {
  if (chosen === all) return all;
  return all.filter(
    (source) =>
      chosen.includes(source) || (!existsSync(source.path) && chosen.some(({ path }) => isWithin(source.path, path))),
  );
}

export async function fetchSources(
  queue: FetchQueue,
  project: Project,
  { mentions }: Reading,
  options: RunOptions,
): Promise<SourceOutcome[]> {
  const { configuration, session } = project;
  const outcomes = await queue.run();
  // Otherwise a second strict run would pass, with nothing mended.
  const examined = options.strict
    ? configuration.sources
    : options.dryRun
      ? []
      : movedSources(configuration.sources, outcomes);
  if (examined.length > 0) {
    const { excludedPins } = await import("../requirements/excluded-pins.js");
    for (const problem of excludedPins(examined, configuration, mentions)) session.log.warn(problem);
  }
  return outcomes;
}

/** With `--locked`, throws unless every checkout is where the lock has it. A dry run has moved none, and so goes by its plan. */
export async function verifyLocked(
  project: Project,
  options: RunOptions,
  outcomes: readonly SourceOutcome[],
): Promise<void> {
  const { lock, configuration, adapters, session } = project;
  if (!lock) return;
  const wouldMove = options.dryRun ? movedSources(configuration.sources, outcomes) : [];
  const sources = selectSources(configuration, options.only ?? []).filter(
    (source) => !wouldMove.includes(source) && (source.installMode !== "skip" || existsSync(source.path)),
  );
  const { requireLockedRevisions } = await import("../lock/reproduce.js");
  await requireLockedRevisions(lock, sources, adapters, configuration.settings.threads, session);
}

/** Those whose checkout was cloned or updated, whichever of the sources that share it stood for it. */
export function movedSources(sources: readonly Source[], outcomes: readonly SourceOutcome[]): Source[] {
  const names = new Set(
    outcomes.flatMap(({ name, action }) => (action === "cloned" || action === "updated" ? name : [])),
  );
  const paths = new Set(sources.flatMap(({ name, path }) => (names.has(name) ? path : [])));
  return sources.filter(({ path }) => paths.has(path));
}
