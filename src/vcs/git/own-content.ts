// All that a checkout holds and a new clone would not. That is more than local work, which is only what an update
// could harm.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { physicalPath, withForwardSlashes } from "../../files/paths.js";
import { listFolder } from "../../files/read-file.js";
import { count, someOf } from "../../report/text.js";
import type { OwnContentRequest } from "../built-in-adapter.js";
import { wasInterrupted } from "./journal.js";
import { changedFiles, checkedOutAt } from "./local-work.js";
import { findOwnCommits } from "./own-commits.js";
import { Repository } from "./repository.js";
import { findNestedRepositories, untrackedPaths, valuableIgnoredPaths } from "./stray-files.js";
import { lastSeenStatus, statsOf } from "./working-tree.js";

/** Returns one phrase for each kind of thing, such as "1 stash". */
export async function findOwnContent(repository: Repository, request: OwnContentRequest): Promise<string[]> {
  const visited = new Set<string>();
  const found = await inspectCheckout(repository, request, visited);
  if (request.scrutiny === "quick") return found;
  const { path, folders, context } = repository;
  if (!statsOf(join(path, ".git"))?.isDirectory()) found.push(`its repository lies elsewhere, at ${folders.common}`);
  // git keeps the repository of a submodule that is no longer checked out.
  for (const folder of findStoredRepositories(join(folders.own, "modules"))) {
    if (visited.has(physicalPath(folder))) continue;
    const stored = new Repository(folder, context, { own: folder, common: folder });
    const place = withForwardSlashes(relative(path, folder));
    found.push(...(await inspectRepository(stored, request)).map((phrase) => `${phrase} in ${place}`));
  }
  return found;
}

/** `visited` collects the git folders of the checkout and its submodules. */
async function inspectCheckout(
  repository: Repository,
  request: OwnContentRequest,
  visited: Set<string>,
): Promise<string[]> {
  const { path: root, folders } = repository;
  visited.add(physicalPath(folders.own));
  const changed = Object.values(await changedFiles(repository)).flat();
  const { operation } = await lastSeenStatus(repository);
  const submodules = await listGitlinks(repository);
  const nested = request.scrutiny === "quick" ? [] : findNestedRepositories(root);
  const found = [
    ...(operation ? [`a ${operation} in progress`] : []),
    ...describePaths(changed, "changed file"),
    ...describePaths(await untrackedPaths(repository), "untracked file"),
    ...describePaths(await valuableIgnoredPaths(repository), "ignored file"),
    ...nested.flatMap((path) => (submodules.includes(path) ? [] : `another repository at ${path}`)),
    ...(await inspectRepository(repository, request)),
  ];
  for (const path of submodules) {
    const inner = statsOf(join(root, path))?.isDirectory() ? checkedOutAt(repository, path) : undefined;
    // git shows nothing of what lies in the folder of a submodule that is not checked out.
    const unchecked = listFolder(join(root, path)).length > 0 ? ["files"] : [];
    const inside = inner ? await inspectCheckout(inner, request, visited) : unchecked;
    found.push(...inside.map((phrase) => `${phrase} in the submodule ${path}`));
  }
  return found;
}

/** What lies in the git folder itself. */
async function inspectRepository(repository: Repository, request: OwnContentRequest): Promise<string[]> {
  const { folders } = repository;
  const hasStash = (await repository.refs("refs/stash")).size > 0;
  const stashes = hasStash ? Number(await repository.text(["rev-list", "--walk-reflogs", "--count", "refs/stash"])) : 0;
  const isBusy = wasInterrupted(folders) || existsSync(join(folders.own, "index.lock"));
  return [
    ...(hasStash ? [stashes > 1 ? `${stashes} stashes` : "1 stash"] : []),
    ...(await findOwnCommits(repository, request)),
    ...describePaths(listFolder(join(folders.own, "worktrees")), "linked worktree"),
    ...(listFolder(join(folders.own, "mxdev-saved")).length > 0 ? ["files that mxdev saved in .git/mxdev-saved"] : []),
    ...(isBusy ? ["a git command that is running or was interrupted"] : []),
  ];
}

function describePaths(paths: readonly string[], noun: string): string[] {
  return paths.length > 0 ? [`${count(paths.length, noun)} (${someOf(paths)})`] : [];
}

/** The paths of all submodules, also of those that `.gitmodules` does not list. */
async function listGitlinks(repository: Repository): Promise<string[]> {
  const entries = await repository.entries(["ls-files", "--stage", "-z"]);
  return entries.flatMap((entry) => /^160000 \w+ \d\t(.*)$/s.exec(entry)?.[1] ?? []);
}

/** A submodule's name may have slashes, and its own submodules are stored inside its repository. */
function findStoredRepositories(folder: string): string[] {
  if (!statsOf(folder)?.isDirectory()) return [];
  const isRepository = ["HEAD", "objects"].every((name) => existsSync(join(folder, name)));
  if (isRepository) return [folder, ...findStoredRepositories(join(folder, "modules"))];
  return listFolder(folder).flatMap((name) => findStoredRepositories(join(folder, name)));
}
