// git's lock files, and the processes that may own them. git offers no way to ask for either.
import { statSync } from "node:fs";
import { join } from "node:path";
import { isWithin, physicalPath } from "../../files/paths.js";
import { listFolder } from "../../files/read-file.js";
import { isRunning, processesOf, type RunningProcess } from "../../process/process-table.js";
import { filesAt } from "./changes.js";
import type { Step } from "./journal.js";
import type { GitFolders } from "./read-from-disk.js";
import type { Repository } from "./repository.js";
import { listWorktrees } from "./worktrees.js";

const LOCK_NAME = /\.lock$|packed-refs\.new$/;
const REF_STORAGE = ["packed-refs.lock", "packed-refs.new", "reftable"];

/** Where the commands of each step take locks, within the folder that all working trees share. */
const SHARED_PLACES: Readonly<Record<Step, readonly string[]>> = {
  // The first fetch of a partial clone also writes the configuration.
  refs: [
    ...REF_STORAGE,
    "refs/remotes",
    "refs/tags",
    "refs/mxdev",
    "shallow.lock",
    "config.lock",
    "objects/maintenance.lock",
  ],
  config: [...REF_STORAGE, "refs/remotes", "config.lock"],
  // `git sparse-checkout` also writes the configuration.
  move: [...REF_STORAGE, "refs/heads", "config.lock"],
};
/** The locks that `git sparse-checkout` takes in the working tree's own folder. */
const SPARSE_LOCKS = ["config.worktree.lock", "info/sparse-checkout.lock"];

/** The lock files that exist now, of those that a command of this step makes. */
export function findLocks({ own, common }: GitFolders, step: Step): string[] {
  const below = (root: string, place: string): string[] => filesAt(root, place).map((path) => join(root, path));
  const files = SHARED_PLACES[step].flatMap((place) => below(common, place));
  if (step === "move") {
    const ofWorkingTree = listFolder(own).filter((name) => /^(?:index\.lock|[A-Z_]+\.lock|reftable)$/.test(name));
    files.push(...[...ofWorkingTree, ...SPARSE_LOCKS].flatMap((name) => below(own, name)));
  }
  return [...new Set(files)].filter((path) => LOCK_NAME.test(path));
}

/**
 * The processes that may be changing this repository. Undefined if the system cannot tell.
 *
 * An open file is not the only sign, because `git commit` closes `index.lock` while its editor or a hook runs. So any
 * git counts whose working directory is in one of the repository's working trees, or is hidden from us.
 */
export async function findUsers(
  repository: Repository,
  locks: readonly string[],
): Promise<RunningProcess[] | undefined> {
  const common = physicalPath(repository.folders.common);
  const worktrees = (await listWorktrees(repository)).map(({ path }) => path);
  const folders = [repository.path, common, ...worktrees].map(physicalPath);
  const lockPaths = locks.map(physicalPath);
  const mayUse = ({ pid, name, directory, openFiles, invocation }: RunningProcess): boolean => {
    if (openFiles.some((path) => lockPaths.includes(path))) return true;
    if (!isGit(name) || !isRunning(pid)) return false;
    return directory === undefined || invocation.includes(common) || folders.some((top) => isWithin(top, directory));
  };
  const owners = new Set([common, ...locks].flatMap((path) => statSync(path, { throwIfNoEntry: false })?.uid ?? []));
  const lists = [...owners.add(process.getuid?.() ?? 0)].map(processesOf);
  return lists.every((list) => list !== undefined) ? lists.flat().filter(mayUse) : undefined;
}

export function isGit(processName: string): boolean {
  return /^git(?:$|-)/.test(processName);
}
