// The `sparse` option, as git's cone mode: the listed folders, and the files directly in each folder above them.
import { join } from "node:path";
import { foldersAbove } from "../../files/paths.js";
import { listFolder } from "../../files/read-file.js";
import type { Checkout } from "../contract.js";
import type { SparseChange } from "./journal.js";
import { warnOfLfsPointers } from "./lfs.js";
import { changedFiles, listSubmodules } from "./local-work.js";
import type { Repository } from "./repository.js";
import { runJournalled } from "./run-journalled.js";
import { findNestedRepositories, valuableIgnoredPaths } from "./stray-files.js";
import { updateSubmodules, updatesSubmodules } from "./submodules.js";
import { fileAbove, statsInside } from "./working-tree.js";

/**
 * `sparse-checkout init` must not come first: it narrows to the top folder, and deletes ignored files on the way. A git
 * before 2.35 ignores `--cone` here, and needs the setting.
 */
const SET_FOLDERS = ["-c", "core.sparseCheckoutCone=true", "sparse-checkout", "set", "--cone", "--stdin"];

/** Makes the working tree hold the configured folders, or everything if none is configured. */
export async function applySparse(
  repository: Repository,
  { sparse, url }: Checkout,
  change?: SparseChange,
): Promise<void> {
  const args = sparse ? SET_FOLDERS : ["sparse-checkout", "disable"];
  const input = sparse?.map((folder) => `${folder}\n`).join("");
  const paths = change && [...change.added, ...change.dropped];
  // A partial clone downloads the files of the new folders.
  await runJournalled(repository, "move", args, { input, remote: url, sparse: change, paths });
}

/** Applies a new `sparse` to an existing checkout. A folder that it adds may hold submodules. */
export async function changeSparse(repository: Repository, checkout: Checkout): Promise<void> {
  const { submodules, url } = checkout;
  const { added, dropped } = await findSparseChange(repository, checkout);
  await applySparse(repository, checkout, { added, dropped });
  await warnOfLfsPointers(repository);
  if (updatesSubmodules(checkout)) await updateSubmodules(repository, { isRecursive: submodules === "recursive", url });
}

/** `folders` are all tracked folders outside the configured ones, also those that are left out already. */
async function findSparseChange(
  repository: Repository,
  { sparse }: Checkout,
): Promise<SparseChange & { folders: ReadonlySet<string> }> {
  const added: string[] = [];
  const dropped: string[] = [];
  const folders = new Set<string>();
  for (const entry of await repository.entries(["ls-files", "-t", "-z"])) {
    const [path, isLeftOut] = [entry.slice("H ".length), entry.startsWith("S")];
    const outside = sparse ? foldersAbove(path).filter((folder) => !touchesCone(folder, sparse)) : [];
    for (const folder of outside) folders.add(folder);
    if (isLeftOut && outside.length === 0) added.push(path);
    if (!isLeftOut && outside.length > 0) dropped.push(path);
  }
  return { added, dropped, folders };
}

/** What a change to the configured folders would destroy or hide. git deletes ignored files without asking. */
export async function findSparseObstacles(repository: Repository, checkout: Checkout): Promise<string[]> {
  const { added, folders: dropped } = await findSparseChange(repository, checkout);
  const isDropped = (path: string): boolean => foldersAbove(path).some((folder) => dropped.has(folder));
  const { visible, hidden } = await changedFiles(repository);
  const arriving = new Set(added);
  // git leaves a submodule's checkout in place.
  const submodules = (await listSubmodules(repository)).map(({ path }) => path);
  const onDisk = [...dropped].filter(
    (folder) => !isDropped(folder) && statsInside(repository.path, folder)?.isDirectory(),
  );
  const ignored = onDisk.length > 0 ? await valuableIgnoredPaths(repository) : [];
  return [
    ...[...visible, ...hidden]
      .filter(isDropped)
      .map((path) => `your changes to ${path} lie outside the sparse folders`),
    ...hidden.filter((path) => arriving.has(path)).map((path) => `your changes to ${path} could be overwritten`),
    ...new Set(
      [...arriving]
        .flatMap((path) => findBlocker(repository.path, path) ?? [])
        .map((path) => `your ${path} is in the way of a sparse folder`),
    ),
    ...ignored.filter(isDropped).map((path) => `the ignored ${path} lies outside the sparse folders`),
    ...onDisk
      .flatMap((folder) => findNestedRepositories(repository.path, folder))
      .filter((path) => !submodules.includes(path))
      .map((path) => `the repository at ${path} lies outside the sparse folders`),
  ];
}

/** A file where the path needs a folder, or a folder where it needs a file. */
function findBlocker(root: string, path: string): string | undefined {
  const isFullFolder = statsInside(root, path)?.isDirectory() && listFolder(join(root, path)).length > 0;
  return fileAbove(root, path) ?? (isFullFolder && !statsInside(root, `${path}/.git`) ? path : undefined);
}

/** Whether a folder is one of the cone's, or lies in one, or leads to one. */
function touchesCone(folder: string, cone: readonly string[]): boolean {
  return cone.some((member) => `${folder}/`.startsWith(`${member}/`) || member.startsWith(`${folder}/`));
}
