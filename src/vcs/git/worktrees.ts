// The other working trees of a repository, as `git worktree add` makes them.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { physicalPath } from "../../files/paths.js";
import { readText } from "../../files/read-file.js";
import { findFolders } from "./read-from-disk.js";
import { branchOf } from "./ref-names.js";
import type { Repository } from "./repository.js";

interface Worktree {
  readonly path: string;
  /** The branch that is checked out there. */
  readonly branch: string | undefined;
}

/** During a rebase or a bisection HEAD is detached, and only these files name the branches that git will return to. */
const BRANCH_FILES = ["rebase-merge/head-name", "rebase-merge/update-refs", "rebase-apply/head-name", "BISECT_START"];

/** Lists all working trees but this one. */
export async function listWorktrees(repository: Repository): Promise<Worktree[]> {
  if (!existsSync(join(repository.folders.common, "worktrees"))) return [];
  const records = (await repository.text(["worktree", "list", "--porcelain"])).split("\n\n");
  // The main working tree comes first. With a separate git folder, git lists that folder in its place.
  const { own, common } = repository.folders;
  return records.slice(own === common ? 1 : 0).flatMap((record) => {
    const path = /^worktree (.*)$/m.exec(record)?.[1];
    if (path === undefined || /^bare$/m.test(record) || physicalPath(path) === physicalPath(repository.path)) return [];
    return { path, branch: branchOf(/^branch (.*)$/m.exec(record)?.[1]) };
  });
}

/** Why this branch must not move: another working tree depends on where it is. */
export async function usesOfBranch(repository: Repository, branch: string): Promise<string[]> {
  return (await listWorktrees(repository)).flatMap((worktree) => {
    if (worktree.branch === branch) return `${branch} is checked out at ${worktree.path}`;
    const own = findFolders(worktree.path)?.own;
    const named = own ? BRANCH_FILES.flatMap((file) => readText(join(own, file))?.split("\n") ?? []) : [];
    const isInUse = named.includes(branch) || named.includes(`refs/heads/${branch}`);
    return isInUse ? `${branch} is being rebased or bisected at ${worktree.path}` : [];
  });
}
