// The policy on removing a checkout: it goes only if mxdev has managed it, and a new clone would hold all that it does.
import { renameSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Source } from "../config/source.js";
import { isWithin, physicalPath } from "../files/paths.js";
import { fileError } from "../files/read-file.js";
import { removeTree, temporaryPath } from "../files/temporary.js";
import { lockDirectory } from "../process/run-lock.js";
import type { Session } from "../session.js";
import { originOf } from "../vcs/repository-url.js";
import { readNote } from "./note.js";
import { wasClonedOrMoved } from "./plan.js";
import { findOwnContent, type Unclaimed } from "./unclaimed.js";

/** A file or folder that the project needs, although it belongs to no source. */
export interface NeededPath {
  readonly path: string;
  /** Why a checkout that holds it has to stay. */
  readonly reason: string;
}

export interface PruneContext {
  readonly session: Session;
  readonly isOffline: boolean;
  /** The sources in use. */
  readonly sources: readonly Source[];
  /** Every unclaimed checkout of the project, chosen or not. */
  readonly unclaimed: readonly Unclaimed[];
  readonly needed: readonly NeededPath[];
  /** The folder that the user's shell is in. */
  readonly startedIn: string;
}

/** Why the checkout has to stay. It may be removed only if there is no reason. */
export async function findReasonsToKeep(checkout: Unclaimed, context: PruneContext): Promise<string[]> {
  const { path, vcs, adapter, innerSources } = checkout;
  const { session, isOffline, sources, unclaimed, needed, startedIn } = context;
  const physical = physicalPath(path);
  if (physical !== resolve(physicalPath(session.directory), relative(session.directory, path)))
    return ["it is a symbolic link, or lies behind one"];
  if (!adapter.findOwnContent) return [`mxdev cannot tell all that a checkout of ${vcs} holds`];
  if (!wasClonedOrMoved(readNote(adapter.metadataFolder(path) ?? path)))
    return ["mxdev has neither cloned nor updated it"];
  const dependents = sources.filter(({ url }) => liesIn(physical, url, session.directory));
  const neededHere = needed.filter((need) => isWithin(path, need.path) || isWithin(physical, physicalPath(need.path)));
  const request = {
    scrutiny: isOffline ? "offline" : "online",
    // Two checkouts that are each other's remote must not vouch for each other.
    willBeRemoved: (url: string, base: string) =>
      unclaimed.some((other) => liesIn(physicalPath(other.path), url, base)),
  } as const;
  return [
    ...innerSources.map((name) => `the source ${name} lies inside it`),
    ...dependents.map(({ name }) => `the source ${name} is fetched from it`),
    ...neededHere.map(({ reason }) => reason),
    ...(isWithin(physical, physicalPath(startedIn)) ? ["you are in it"] : []),
    ...(await findOwnContent(checkout, request, session)),
  ];
}

/** Whether `url` is a repository on this machine, at or below `folder`. A relative path starts from `base`. */
function liesIn(folder: string, url: string, base: string): boolean {
  if (originOf(url) !== undefined) return false;
  return isWithin(folder, physicalPath(url.startsWith("file:///") ? fileURLToPath(url) : resolve(base, url)));
}

/**
 * Looks at the checkout once more, since it may have changed while a question was open, and then removes it. Returns
 * the reasons if it stays after all.
 */
export async function removeIfDisposable(checkout: Unclaimed, context: PruneContext): Promise<string[]> {
  const { path, shownPath, adapter } = checkout;
  const unlock = await lockDirectory(
    { ...context.session, directory: adapter.metadataFolder(path) ?? path },
    shownPath,
  );
  try {
    const reasons = await findReasonsToKeep(checkout, context);
    if (reasons.length === 0) remove(checkout);
    return reasons;
  } finally {
    unlock();
  }
}

/** The rename comes first, so that an interrupt cannot leave half a checkout under its own name. */
function remove({ path, shownPath }: Unclaimed): void {
  const temporary = temporaryPath(dirname(path));
  try {
    renameSync(path, temporary);
    removeTree(temporary);
  } catch (error) {
    throw fileError("remove", shownPath, error);
  }
}
