import { existsSync } from "node:fs";
import { selectSources } from "../config/select-sources.js";
import type { Source } from "../config/source.js";
import type { SourceOutcome } from "../fetch/outcome.js";
import type { FetchQueue } from "../fetch/queue.js";
import { isWithin } from "../files/paths.js";
import type { RunOptions } from "./api-types.js";
import type { Project } from "./configure.js";

/** Creates the queue for the VCS work. Returns undefined when this run does none. */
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
