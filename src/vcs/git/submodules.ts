// `git submodule update` strands local commits and overwrites ignored files, so it is used only for a submodule that
// is not checked out yet. The others are moved with the same care as the checkout itself.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { listFolder } from "../../io/read-file.js";
import { someOf } from "../../report/text.js";
import type { LocalWork } from "../contract.js";
import { lastFetchedValues } from "./disk.js";
import { fetch } from "./fetch.js";
import { journalled, leftoverPaths, recover, wasInterrupted } from "./journal.js";
import { listSubmodules, type Submodule, workInSubmodule } from "./local-work.js";
import { moveHead } from "./move.js";
import { type Change, changesBetween, findObstacles } from "./obstacles.js";
import { holdingRef } from "./ref-names.js";
import { readRemotes } from "./remotes.js";
import { Repository } from "./repository.js";
import { parseEntries } from "./user-config.js";

interface NamedSubmodule extends Submodule {
  /** As in `.gitmodules`. */
  readonly name: string;
}

interface SubmoduleOptions {
  readonly isRecursive: boolean;
  /** Of the enclosing repository. Submodules mostly live on its host. */
  readonly url: string;
  /** Whether the submodules' URLs may have changed. */
  readonly shouldSync?: boolean;
}

export interface StaleSubmodule {
  readonly path: string;
  /** Why it cannot be updated, as far as is known. */
  readonly hindrance: string | undefined;
}

export function describeStuck({ path, hindrance }: StaleSubmodule): string {
  return `the submodule ${path} is not updated: ${hindrance}`;
}

/** Those that `updateSubmodules` would try to update, but for any that the developer has committed in. */
export async function staleSubmodules(repository: Repository, isRecursive: boolean): Promise<StaleSubmodule[]> {
  const stale: StaleSubmodule[] = [];
  for (const submodule of await managedSubmodules(repository)) {
    const { path, wanted, repository: inner } = submodule;
    if (!inner)
      stale.push({ path, hindrance: wasInterrupted(repository.folders) ? undefined : clutterIn(repository, path) });
    else if ((await inner.head()).revision !== wanted) {
      const work = await workInSubmodule(submodule);
      if (work.some(({ kind }) => kind === "commits")) continue;
      const hindrance =
        describeWork(work) ??
        (await chosenBranch(inner, wanted)) ??
        (await obstaclesIn(inner, await changesTo(inner, wanted)));
      stale.push({ path, hindrance });
    } else if (isRecursive) {
      for (const nested of await staleSubmodules(inner, true))
        stale.push({ ...nested, path: `${path}/${nested.path}` });
    }
  }
  return stale;
}

export async function updateSubmodules(repository: Repository, options: SubmoduleOptions): Promise<void> {
  const submodules = await managedSubmodules(repository);
  if (submodules.length > 0 && options.shouldSync) await repository.run(["submodule", "sync"]);
  for (const submodule of submodules) {
    const hindrance = submodule.repository
      ? await moveSubmodule(submodule, submodule.repository, options)
      : await initialize(repository, submodule, options);
    if (hindrance) repository.context.warn(describeStuck({ path: submodule.path, hindrance }));
  }
}

function clutterIn(repository: Repository, path: string): string | undefined {
  const hasFiles = listFolder(join(repository.path, path)).some((entry) => entry !== ".git");
  return hasFiles ? "its folder holds other files" : undefined;
}

function describeWork(work: readonly LocalWork[]): string | undefined {
  return work.length > 0 ? `it has ${someOf(work.map(({ description }) => description))}` : undefined;
}

/** mxdev leaves submodules detached, so a branch that is more than merely behind is the developer's choice. */
async function chosenBranch(inner: Repository, wanted: string): Promise<string | undefined> {
  const { branch, revision } = await inner.head();
  const isOwn =
    branch !== undefined && (await inner.commit(wanted)) && (await inner.countBeyond([revision], [wanted])) > 0;
  return isOwn ? `it is on your branch ${branch}, which \`git submodule update\` leaves` : undefined;
}

/** None are known while the commit has not been fetched. */
async function changesTo(inner: Repository, wanted: string): Promise<Change[]> {
  return (await inner.commit(wanted)) ? changesBetween(inner, (await inner.head()).revision, wanted) : [];
}

async function obstaclesIn(inner: Repository, changes: readonly Change[]): Promise<string | undefined> {
  const obstacles = findObstacles(inner.path, changes, [], await leftoverPaths(inner));
  return obstacles.length > 0 ? someOf(obstacles) : undefined;
}

export async function recoverWithSubmodules(repository: Repository): Promise<void> {
  await recover(repository);
  for (const submodule of await listSubmodules(repository)) {
    if (submodule.repository) await recoverWithSubmodules(submodule.repository);
  }
}

/** Those that `.gitmodules` lists, unless it or the developer says `update = none`. */
async function managedSubmodules(repository: Repository): Promise<NamedSubmodule[]> {
  const submodules = await listSubmodules(repository);
  if (submodules.length === 0) return [];
  const read = async (...file: string[]) =>
    parseEntries(await repository.text(["config", ...file, "-z", "--get-regexp", "^submodule\\."], { accept: [1] }));
  const config = new Map([...(await read("--file", ".gitmodules")), ...(await read())]);
  const names = new Map([...config].map(([key, path]) => [/^submodule\.(.*)\.path$/s.exec(key)?.[1], path]));
  return submodules.flatMap((submodule) => {
    const [name] = [...names].find(([key, path]) => key !== undefined && path === submodule.path) ?? [];
    // git ignores a name that leads out of its folder for submodules.
    if (name === undefined || name.split(/[/\\]/).includes("..")) return [];
    return config.get(`submodule.${name}.update`) === "none" ? [] : { ...submodule, name };
  });
}

/** Returns why not, if it could not. */
async function initialize(
  repository: Repository,
  { path, name, wanted }: NamedSubmodule,
  options: SubmoduleOptions,
): Promise<string | undefined> {
  const clutter = clutterIn(repository, path);
  if (clutter) return clutter;
  // The folder is empty, so --force overwrites nothing. It completes a checkout that was interrupted.
  const args = ["submodule", "update", "--init", "--checkout", "--force", "--progress"];
  const store = relative(repository.path, join(repository.folders.own, "modules", name));
  const isFirstTime = !existsSync(join(repository.path, store)) && !existsSync(join(repository.path, path, ".git"));
  await journalled(repository, isFirstTime ? { submodule: { path, store } } : undefined, () =>
    repository.run([...args, "--", `:(literal)${path}`], { remote: options.url }),
  );
  const inner = new Repository(join(repository.path, path), repository.context);
  await holdIfFetchedByHash(inner, wanted);
  if (options.isRecursive) await updateSubmodules(inner, { ...options, shouldSync: false });
  return undefined;
}

/** Returns why not, if it could not. */
async function moveSubmodule(
  submodule: Submodule,
  inner: Repository,
  options: SubmoduleOptions,
): Promise<string | undefined> {
  const { wanted } = submodule;
  const head = await inner.head();
  let { shouldSync } = options;
  if (head.revision !== wanted) {
    const work = describeWork(await workInSubmodule(submodule));
    if (work) return work;
    await holdIfFetchedByHash(inner, head.revision);
    await journalled(inner, undefined, () => fetchCommit(inner, wanted));
    const branch = await chosenBranch(inner, wanted);
    if (branch) return branch;
    const changes = await changesBetween(inner, head.revision, wanted);
    shouldSync ||= changes.some(({ path }) => path === ".gitmodules");
    const obstacles = await obstaclesIn(inner, changes);
    if (obstacles) return obstacles;
    await moveHead(inner, head, { revision: wanted }, options);
  }
  if (options.isRecursive) await updateSubmodules(inner, { ...options, shouldSync });
  return undefined;
}

/** Otherwise the next fetch wipes out the only sign that the commit is not the developer's. */
async function holdIfFetchedByHash(repository: Repository, id: string): Promise<void> {
  if (!lastFetchedValues(repository.folders).includes(id)) return;
  await journalled(repository, undefined, () => repository.run(["update-ref", holdingRef(`refs/${id}`), id]));
}

async function fetchCommit(repository: Repository, id: string): Promise<void> {
  const [remote] = await readRemotes(repository);
  for (const refspecs of [[], [`+${id}:${holdingRef(`refs/${id}`)}`]]) {
    if (remote && !(await repository.commit(id)))
      await fetch(repository, remote.name, remote.url[0] ?? "", [], refspecs);
  }
}
