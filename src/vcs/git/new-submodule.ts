// A submodule's first checkout. It is made under a temporary name and renamed when it is complete, as a clone is.
// `git submodule update` works in place, so an interrupt would leave files that nobody could tell from the developer's.

import { existsSync, mkdirSync, renameSync, rmdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { foldersAbove, physicalPath, withForwardSlashes } from "../../files/paths.js";
import { listFolder } from "../../files/read-file.js";
import { removeTree, temporaryPath } from "../../files/temporary.js";
import { shellWord } from "../../report/text.js";
import { filesAt } from "./changes.js";
import { fetch } from "./fetch-refs.js";
import { warnOfLfsPointers } from "./lfs.js";
import { withoutIgnored } from "./obstacles.js";
import { holdingRef } from "./ref-names.js";
import { readRemotes } from "./remotes.js";
import { Repository } from "./repository.js";
import { runJournalled } from "./run-journalled.js";
import { createSavedFolder, moveAnywhere, moveWhereFree, reportSaved } from "./saved-folder.js";
import { fileAbove, statsOf } from "./working-tree.js";

export interface NewSubmodule {
  readonly path: string;
  /** Its name in `.gitmodules`. */
  readonly name: string;
  readonly wanted: string;
  /** Whether `.gitmodules` recommends a shallow clone. */
  readonly isShallow: boolean;
}

/** As in `git submodule`: the URL comes from the repository, so git must not trust it as if the user had typed it. */
const UNTRUSTED_URL = { GIT_PROTOCOL_FROM_USER: "0" };

/** Why the submodule cannot be checked out, if anything is in its way. */
export async function findObstacleToCheckout(
  outer: Repository,
  { path, name }: NewSubmodule,
): Promise<string | undefined> {
  const folder = statsOf(join(outer.path, path));
  if (fileAbove(outer.path, path) !== undefined || folder?.isDirectory() === false)
    return "a file or link is in its place";
  if ((await withoutIgnored(outer, filesAt(outer.path, path))).length > 0) return "its folder holds other files";
  if (foldersAbove(name).some((above) => existsSync(join(storeOf(outer, above), "HEAD"))))
    return "its name leads into the repository of another submodule";
  const store = storeOf(outer, name);
  if (!existsSync(store) || existsSync(join(store, "index"))) return undefined;
  return `its clone was never completed, so run \`git submodule update --init -- ${shellWord(path)}\` in the checkout`;
}

/**
 * After `git submodule deinit` the repository is still there. The submodule then comes back at its old commit. Returns
 * the obstacle instead, if the developer has put one there during the clone.
 */
export async function createSubmodule(outer: Repository, submodule: NewSubmodule): Promise<Repository | string> {
  const { path, name } = submodule;
  const [folder, store] = [join(outer.path, path), storeOf(outer, name)];
  const link = (from: string, to: string): string => withForwardSlashes(relative(physicalPath(from), physicalPath(to)));
  await runJournalled(outer, "config", ["submodule", "init", "--", `:(literal)${path}`]);
  const [temporary, temporaryStore] = [temporaryPath(stagingFolder(outer)), temporaryPath(outer.folders.own)];
  try {
    const isFirstTime = !existsSync(store);
    if (isFirstTime) await cloneSubmodule(outer, submodule, temporary, temporaryStore);
    else mkdirSync(temporary);
    const gitFolder = isFirstTime ? temporaryStore : store;
    const staged = new Repository(temporary, outer.context, { own: gitFolder, common: gitFolder });
    if (!isFirstTime) await staged.run(["checkout-index", "--all"]);
    await staged.run(["config", "core.worktree", link(store, folder)]);
    const obstacle = await findObstacleToCheckout(outer, submodule);
    if (obstacle) return obstacle;
    mkdirSync(dirname(store), { recursive: true });
    renameSync(gitFolder, store);
    writeFileSync(join(temporary, ".git"), `gitdir: ${link(folder, store)}\n`);
    replaceFolder(outer, path, temporary);
  } finally {
    for (const leftover of [temporary, temporaryStore]) removeTree(leftover);
  }
  const inner = new Repository(folder, outer.context);
  await warnOfLfsPointers(inner);
  return inner;
}

function storeOf({ folders }: Repository, name: string): string {
  return join(folders.own, "modules", name);
}

/** The git folder keeps the temporary files out of `git status`, but a rename cannot cross to another disk. */
export function stagingFolder({ path, folders }: Repository): string {
  return statSync(folders.own).dev === statSync(path).dev ? folders.own : path;
}

async function cloneSubmodule(
  outer: Repository,
  submodule: NewSubmodule,
  folder: string,
  store: string,
): Promise<void> {
  const { name, wanted, isShallow } = submodule;
  const url = await outer.text(["config", `submodule.${name}.url`]);
  const options = ["--no-checkout"];
  const depth = isShallow ? 1 : undefined;
  const request = { url, folder, store, cwd: outer.path, depth, options, env: UNTRUSTED_URL };
  await (await import("./clone-cache/clone-with-cache.js")).cloneWithCache(request, outer.context);
  const clone = new Repository(folder, outer.context);
  await fetchCommit(clone, wanted);
  await clone.run(["checkout", "--quiet", "--force", "--no-recurse-submodules", "--detach", wanted], { remote: url });
}

/** A submodule's commit need not be on any branch, and is then fetched by its hash. */
export async function fetchCommit(repository: Repository, id: string): Promise<void> {
  const [remote] = await readRemotes(repository);
  for (const refspecs of [[], [`+${id}:${holdingRef(`refs/${id}`)}`]]) {
    if (remote && !(await repository.commit(id)))
      await fetch(repository, remote.name, remote.url[0] ?? "", [], refspecs);
  }
}

/** Ignored files that are in the folder stay there, unless the submodule has files of the same names. */
function replaceFolder(outer: Repository, path: string, replacement: string): void {
  const folder = join(outer.path, path);
  mkdirSync(folder, { recursive: true });
  if (listFolder(folder).length === 0) {
    rmdirSync(folder);
    renameSync(replacement, folder);
    return;
  }
  const ignored = filesAt(outer.path, path).map((file) => file.slice(path.length + 1));
  const saved = join(createSavedFolder(outer), basename(path));
  moveAnywhere(folder, saved);
  renameSync(replacement, folder);
  const displaced = moveWhereFree(ignored, saved, folder);
  if (displaced.length > 0) reportSaved(outer, `the ignored files that the submodule ${path} has too`, saved);
}
