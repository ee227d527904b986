import { existsSync } from "node:fs";
import { join } from "node:path";
import { count } from "../../report/text.js";
import type { LocalWork } from "../contract.js";
import { localWorkOf } from "../survey-results.js";
import { findFolders, lastFetchedValues } from "./read-from-disk.js";
import { leftoverPaths } from "./recover-interrupted.js";
import { isFromClone, readReflogs } from "./reflog.js";
import { Repository } from "./repository.js";
import { hiddenChanges, lastSeenStatus, readStatus } from "./working-tree.js";

export interface Submodule {
  readonly path: string;
  /** The commit that the enclosing repository records for the submodule. */
  readonly wanted: string;
  /** The submodule's repository, or undefined while it is not checked out. */
  readonly repository: Repository | undefined;
}

/** Refs that only ever hold what a remote had. */
const PUBLISHED_REFS = ["--remotes", "--glob=refs/mxdev/upstream/*", "--glob=refs/mxdev/fetched/*"];

/** Counts the unpushed commits that lead to `tips`. `published` are commits that a remote is known to have had. */
export async function findLocalWork(
  repository: Repository,
  tips: readonly string[],
  published: readonly string[],
): Promise<LocalWork[]> {
  const { visible, hidden } = await changedFiles(repository);
  const work = localWorkOf({
    operation: (await lastSeenStatus(repository)).operation,
    changedFiles: visible.length,
    commits: await countUnpublished(repository, tips, published),
  });
  if (hidden.length > 0) {
    const description = `${count(hidden.length, "changed file")} that \`git update-index\` hides as skip-worktree or assume-unchanged`;
    work.push({ kind: "changes", description });
  }
  for (const submodule of await listSubmodules(repository)) {
    const inside = await workInSubmodule(submodule);
    work.push(...inside.map(({ kind, description }) => ({ kind, description: `${description} in ${submodule.path}` })));
  }
  return work;
}

export async function workInSubmodule({ repository, wanted }: Omit<Submodule, "path">): Promise<LocalWork[]> {
  if (!repository) return [];
  // `git submodule update` fetches a commit that is on no branch by its hash, and keeps no ref to it.
  const published = [wanted, ...lastFetchedValues(repository.folders)];
  return findLocalWork(repository, [(await repository.head()).revision], published);
}

/** The tracked files that the developer has changed: those that `git status` shows, and those that it hides. */
export async function changedFiles(repository: Repository): Promise<Record<"visible" | "hidden", string[]>> {
  const [{ changed }, hidden] = await Promise.all([readStatus(repository), hiddenChanges(repository)]);
  const leftovers = await leftoverPaths(repository);
  const isDevelopers = (path: string): boolean => !leftovers.has(path);
  return { visible: changed.filter(isDevelopers), hidden: hidden.filter(isDevelopers) };
}

async function countUnpublished(
  repository: Repository,
  tips: readonly string[],
  published: readonly string[],
): Promise<number> {
  const doubtful = tips.filter((tip) => tip !== "" && !published.includes(tip));
  if (doubtful.length === 0 || (await repository.countBeyond(doubtful, published, PUBLISHED_REFS)) === 0) return 0;
  const tracking = [...(await repository.refs("refs/remotes")).keys()];
  const entries = await readReflogs(repository, ["HEAD", ...tracking]);
  const formerly = entries.filter((entry) => entry.ref !== "HEAD" || isFromClone(entry)).map(({ id }) => id);
  return repository.countBeyond(doubtful, [...published, ...formerly], PUBLISHED_REFS);
}

/** Leaves out the submodules that a sparse checkout does not have. */
export async function listSubmodules(repository: Repository): Promise<Submodule[]> {
  if (!existsSync(join(repository.path, ".gitmodules"))) return [];
  return (await repository.entries(["ls-files", "--stage", "-t", "-z"])).flatMap((entry) => {
    const [, tag, wanted, path] = /^(.) 160000 (\w+) 0\t(.*)$/s.exec(entry) ?? [];
    if (!wanted || !path) return [];
    const inner = checkedOutAt(repository, path);
    return tag === "S" && !inner ? [] : { path, wanted, repository: inner };
  });
}

/** The repository that is checked out in a folder of this one, if any. */
export function checkedOutAt(outer: Repository, path: string): Repository | undefined {
  const folder = join(outer.path, path);
  const own = findFolders(folder)?.own;
  return own !== undefined && existsSync(join(own, "index")) ? new Repository(folder, outer.context) : undefined;
}
