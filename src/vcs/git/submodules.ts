// `git submodule update` strands local commits and overwrites ignored files, so it is used only for a submodule that
// is not checked out yet. The others are moved with the same care as the checkout itself.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { listFolder } from "../../io/read-file.js";
import { someOf } from "../../report/text.js";
import { fetch } from "./fetch.js";
import { journalled, recover } from "./journal.js";
import { listSubmodules, type Submodule, workInSubmodule } from "./local-work.js";
import { moveHead } from "./move.js";
import { changesBetween, findObstacles } from "./obstacles.js";
import { holdingRef } from "./ref-names.js";
import { readRemotes } from "./remotes.js";
import type { Repository } from "./repository.js";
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

/** Whether `updateSubmodules` has anything to do. */
export async function hasStaleSubmodules(repository: Repository, isRecursive: boolean): Promise<boolean> {
  for (const submodule of await managedSubmodules(repository)) {
    const inner = submodule.repository;
    if (!inner) return true;
    const isElsewhere = (await inner.head()).revision !== submodule.wanted;
    if (isElsewhere && (await workInSubmodule(submodule)).every(({ kind }) => kind !== "commits")) return true;
    if (isRecursive && (await hasStaleSubmodules(inner, true))) return true;
  }
  return false;
}

export async function updateSubmodules(repository: Repository, options: SubmoduleOptions): Promise<void> {
  const submodules = await managedSubmodules(repository);
  if (submodules.length > 0 && options.shouldSync) await repository.run(["submodule", "sync"]);
  for (const submodule of submodules) {
    const problem = submodule.repository
      ? await moveSubmodule(submodule, submodule.repository, options)
      : await initialize(repository, submodule, options);
    if (problem) repository.context.warn(`the submodule ${submodule.path} is not updated: ${problem}`);
  }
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
  { path, name }: NamedSubmodule,
  options: SubmoduleOptions,
): Promise<string | undefined> {
  if (listFolder(join(repository.path, path)).some((entry) => entry !== ".git")) return "its folder holds other files";
  // The folder is empty, so --force overwrites nothing. It completes a checkout that was interrupted.
  const args = [
    "submodule",
    "update",
    "--init",
    "--checkout",
    "--force",
    "--progress",
    ...(options.isRecursive ? ["--recursive"] : []),
  ];
  const store = relative(repository.path, join(repository.folders.own, "modules", name));
  const isFirstTime = !existsSync(join(repository.path, store));
  await journalled(repository, isFirstTime ? { submodule: { path, store } } : undefined, () =>
    repository.run([...args, "--", `:(literal)${path}`], { remote: options.url }),
  );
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
    const work = await workInSubmodule(submodule);
    if (work.length > 0) return `it has ${someOf(work.map(({ description }) => description))}`;
    await journalled(inner, undefined, () => fetchCommit(inner, wanted));
    const changes = await changesBetween(inner, head.revision, wanted);
    shouldSync ||= changes.some(({ path }) => path === ".gitmodules");
    const obstacles = findObstacles(inner.path, changes, []);
    if (obstacles.length > 0) return someOf(obstacles);
    await moveHead(inner, head, { revision: wanted }, options);
  }
  if (options.isRecursive) await updateSubmodules(inner, { ...options, shouldSync });
  return undefined;
}

async function fetchCommit(repository: Repository, id: string): Promise<void> {
  const [remote] = await readRemotes(repository);
  for (const refspecs of [[], [`+${id}:${holdingRef(`refs/${id}`)}`]]) {
    if (remote && !(await repository.commit(id)))
      await fetch(repository, remote.name, remote.url[0] ?? "", [], refspecs);
  }
}
