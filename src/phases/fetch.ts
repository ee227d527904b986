import { existsSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { selectSources } from "../config/select-sources.js";
import type { Source } from "../config/source.js";
import type { SourceOutcome } from "../fetch/outcome.js";
import { isWithin } from "../files/paths.js";
import type { RunOptions } from "./api-types.js";
import type { Project } from "./configure.js";

/** The sources to fetch. Undefined when this run does no VCS work. */
export async function chooseSources(project: Project, options: RunOptions): Promise<readonly Source[] | undefined> {
  const { configuration, lock } = project;
  const selected = selectSources(configuration, options.only ?? []);
  if (options.noFetch || project.isOffline) return undefined;
  const sources = withMissingEnclosures(selected, configuration.sources);
  if (!lock) return sources;
  const { pinToLock } = await import("../lock/reproduce.js");
  return sources.map((source) => pinToLock(source, lock));
}

/** Downloads start while `reading` is still under way, but no file of a checkout moves unless it succeeds. */
export async function fetchSources(
  sources: readonly Source[],
  project: Project,
  options: RunOptions,
  reading: Promise<unknown>,
): Promise<SourceOutcome[]> {
  const { configuration, adapters, session } = project;
  // One turn of the event loop is enough to read the local files, and to start connecting for the remote ones. If the
  // local files are faulty, no download starts.
  await Promise.race([reading, nextTurn()]);
  const { FetchQueue } = await import("../fetch/queue.js");
  const { threads, smartThreading } = configuration.settings;
  const { force = false, dryRun = false, ask } = options;
  return new FetchQueue(sources, adapters, session, { threads, smartThreading, force, dryRun, ask }).run(reading);
}

/**
 * With `--only`, adds each missing source whose folder contains a chosen one. A clone of `sources/a/b` alone would
 * leave `sources/a` not empty, and `a` could then never be cloned.
 */
function withMissingEnclosures(chosen: readonly Source[], all: readonly Source[]): readonly Source[] {
  if (chosen === all) return all;
  return all.filter(
    (source) =>
      chosen.includes(source) || (!existsSync(source.path) && chosen.some(({ path }) => isWithin(source.path, path))),
  );
}

/**
 * Under `--locked`, throws unless every checkout is at its locked revision. A dry run excuses those that it would have
 * moved.
 */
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

/** The sources whose checkout was cloned or updated, including those that share the checkout of another source. */
export function movedSources(sources: readonly Source[], outcomes: readonly SourceOutcome[]): Source[] {
  const names = new Set(
    outcomes.flatMap(({ name, action }) => (action === "cloned" || action === "updated" ? name : [])),
  );
  const paths = new Set(sources.flatMap(({ name, path }) => (names.has(name) ? path : [])));
  return sources.filter(({ path }) => paths.has(path));
}
