// `git submodule update` strands local commits and overwrites ignored files. So mxdev moves each submodule itself, with
// the same care as the checkout around it.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { removeAbandonedFiles } from "../../process/abandoned-files.js";
import type { Problem } from "../../report/problem.js";
import { someOf } from "../../report/text.js";
import type { Checkout, LocalWork } from "../contract.js";
import { changesBetween } from "./changes.js";
import { wasInterrupted } from "./journal.js";
import { listSubmodules, type Submodule, workInSubmodule } from "./local-work.js";
import { moveHead, setRef } from "./move.js";
import {
  createSubmodule,
  fetchCommit,
  findObstacleToCheckout,
  type NewSubmodule,
  stagingFolder,
} from "./new-submodule.js";
import { checkMove } from "./obstacles.js";
import { lastFetchedValues } from "./read-from-disk.js";
import { recover } from "./recover-interrupted.js";
import { holdingRef } from "./ref-names.js";
import type { Repository } from "./repository.js";
import { runJournalled } from "./run-journalled.js";
import { parseEntries } from "./user-config.js";

interface SubmoduleOptions {
  readonly isRecursive: boolean;
  /** The URL of the enclosing repository. Submodules mostly live on its host. */
  readonly url: string;
  /** Whether the submodules' URLs may have changed. */
  readonly shouldSync?: boolean;
}

export interface StaleSubmodule {
  readonly path: string;
  /** Why it cannot be updated, as far as is known. */
  readonly obstacle: string | undefined;
}

export function updatesSubmodules({ submodules }: Checkout): boolean {
  return submodules === "always" || submodules === "recursive";
}

export function describeBlocked({ path, obstacle }: StaleSubmodule): string {
  return `the submodule ${path} is not updated: ${obstacle}`;
}

/** The submodules that `updateSubmodules` would try to update, except those that the developer has committed in. */
export async function staleSubmodules(repository: Repository, isRecursive: boolean): Promise<StaleSubmodule[]> {
  const stale: StaleSubmodule[] = [];
  for (const submodule of await managedSubmodules(repository)) {
    const { path, wanted, repository: inner } = submodule;
    if (!inner) {
      // Only a dry run still finds a journal here, and the real run would tidy up first.
      const obstacle = wasInterrupted(repository.folders)
        ? undefined
        : await findObstacleToCheckout(repository, submodule);
      stale.push({ path, obstacle });
    } else if ((await inner.head()).revision !== wanted) {
      const work = await workInSubmodule(submodule);
      if (work.some(({ kind }) => kind === "commits")) continue;
      const obstacle = describeWork(work) ?? (await chosenBranch(inner, wanted)) ?? (await obstaclesTo(inner, wanted));
      stale.push({ path, obstacle });
    } else if (isRecursive) {
      for (const nested of await staleSubmodules(inner, true))
        stale.push({ ...nested, path: `${path}/${nested.path}` });
    }
  }
  return stale;
}

export async function updateSubmodules(repository: Repository, options: SubmoduleOptions): Promise<void> {
  const submodules = await managedSubmodules(repository);
  if (submodules.length === 0) return;
  removeAbandonedFiles(stagingFolder(repository), repository.context.session.log);
  for (const submodule of submodules) {
    const obstacle = await updateSubmodule(repository, submodule, options);
    if (obstacle) repository.context.warn(describeBlocked({ path: submodule.path, obstacle }));
  }
}

/** Returns the reason if the submodule has to stay as it is. */
async function updateSubmodule(
  outer: Repository,
  submodule: Submodule & NewSubmodule,
  options: SubmoduleOptions,
): Promise<string | undefined> {
  const sync = (): Promise<unknown> =>
    runJournalled(outer, "config", ["submodule", "sync", "--", `:(literal)${submodule.path}`]);
  if (options.shouldSync) await sync();
  if (submodule.repository) return moveSubmodule(submodule.repository, submodule.wanted, options);
  const obstacle = await findObstacleToCheckout(outer, submodule);
  if (obstacle) return obstacle;
  const inner = await createSubmodule(outer, submodule);
  if (typeof inner === "string") return inner;
  // git reuses a submodule's repository that is still in `.git/modules`. That one may have an old URL or the journal
  // of an interrupted run, and both can be dealt with only now that it has a working tree.
  if (options.shouldSync) await sync();
  return (await recover(inner))?.message ?? moveSubmodule(inner, submodule.wanted, options);
}

function describeWork(work: readonly LocalWork[]): string | undefined {
  return work.length > 0 ? `it has ${someOf(work.map(({ description }) => description))}` : undefined;
}

/**
 * Finds a branch that the developer has checked out in a submodule, which mxdev itself always leaves detached. A branch
 * that is only behind the wanted commit does not count.
 */
async function chosenBranch(inner: Repository, wanted: string): Promise<string | undefined> {
  const { branch, revision } = await inner.head();
  const isOwn =
    branch !== undefined && (await inner.commit(wanted)) && (await inner.countBeyond([revision], [wanted])) > 0;
  return isOwn ? `it is on your branch ${branch}, which \`git submodule update\` leaves` : undefined;
}

/** No obstacle is known while the commit has not been fetched. */
async function obstaclesTo(inner: Repository, wanted: string): Promise<string | undefined> {
  if (!(await inner.commit(wanted))) return undefined;
  const { obstacles } = await checkMove(inner, await changesBetween(inner, (await inner.head()).revision, wanted));
  return obstacles.length > 0 ? someOf(obstacles) : undefined;
}

/** Returns the first reason why the checkout or one of its submodules cannot be tidied. */
export async function recoverWithSubmodules(repository: Repository): Promise<Problem | undefined> {
  let doubt = await recover(repository);
  for (const { repository: inner } of await listSubmodules(repository)) {
    if (inner) doubt ??= await recoverWithSubmodules(inner);
  }
  return doubt;
}

/** The submodules that `.gitmodules` lists, unless that file or the developer says `update = none`. */
async function managedSubmodules(repository: Repository): Promise<(Submodule & NewSubmodule)[]> {
  const submodules = await listSubmodules(repository);
  if (submodules.length === 0) return [];
  const read = async (...file: string[]): Promise<string> =>
    repository.text(["config", ...file, "-z", "--get-regexp", "^submodule\\."], { accept: [1] });
  const config = new Map([await read("--file", ".gitmodules"), await read()].flatMap(parseEntries));
  const names = new Map([...config].map(([key, path]) => [/^submodule\.(.*)\.path$/s.exec(key)?.[1], path]));
  return submodules.flatMap((submodule) => {
    const [name] = [...names].find(([key, path]) => key !== undefined && path === submodule.path) ?? [];
    // git ignores a name that leads out of its folder for submodules.
    if (name === undefined || name.split(/[/\\]/).includes("..")) return [];
    if (config.get(`submodule.${name}.update`) === "none") return [];
    return {
      ...submodule,
      name,
      isShallow: /^(?:true|yes|on|1|)$/i.test(config.get(`submodule.${name}.shallow`) ?? "no"),
    };
  });
}

/** Returns the reason if the submodule has to stay where it is. */
async function moveSubmodule(
  inner: Repository,
  wanted: string,
  options: SubmoduleOptions,
): Promise<string | undefined> {
  const head = await inner.head();
  let { shouldSync } = options;
  if (head.revision !== wanted) {
    const work = describeWork(await workInSubmodule({ repository: inner, wanted }));
    if (work) return work;
    // Only FETCH_HEAD shows that a commit which was fetched by its hash is upstream's, and the next fetch overwrites
    // that file. So the commit gets a ref first.
    if (lastFetchedValues(inner.folders).includes(head.revision))
      await setRef(inner, holdingRef(`refs/${head.revision}`), head.revision);
    await fetchCommit(inner, wanted);
    const branch = await chosenBranch(inner, wanted);
    if (branch) return branch;
    const changes = await changesBetween(inner, head.revision, wanted);
    shouldSync ||= changes.some(({ path }) => path === ".gitmodules");
    const { obstacles, ...effects } = await checkMove(inner, changes);
    if (obstacles.length > 0) return someOf(obstacles);
    await moveHead(inner, { from: head, to: { revision: wanted }, url: options.url, ...effects });
  }
  if (options.isRecursive) await updateSubmodules(inner, { ...options, shouldSync });
  return undefined;
}

/** Whether `.gitmodules` has changed since a revision, or that revision is no longer there to tell. */
export async function mayHaveNewUrls(repository: Repository, since: string): Promise<boolean> {
  if (!existsSync(join(repository.path, ".gitmodules"))) return false;
  const args = ["diff-tree", "--quiet", since, "HEAD", "--", ".gitmodules"];
  return (await repository.run(args, { accept: [1, 128] })).exitCode !== 0;
}
