import { existsSync } from "node:fs";
import { join } from "node:path";
import { count } from "../../report/text.js";
import type { LocalWork } from "../contract.js";
import { clonedValue, findFolders, formerValues, lastFetchedValues, operationInProgress } from "./disk.js";
import { leftoverPaths } from "./journal.js";
import { Repository } from "./repository.js";

export interface Submodule {
  readonly path: string;
  /** The commit that the enclosing repository wants it at. */
  readonly wanted: string;
  /** Undefined while it is not checked out. */
  readonly repository: Repository | undefined;
}

/** Refs that only ever hold what a remote had. */
const PUBLISHED_REFS = ["--remotes", "--glob=refs/mxdev/upstream/*", "--glob=refs/mxdev/fetched/*"];

/** `tips` are the commits that count, and `published` some that a remote is known to have had. */
export async function findLocalWork(
  repository: Repository,
  tips: readonly string[],
  published: readonly string[],
): Promise<LocalWork[]> {
  const work: LocalWork[] = [];
  const operation = operationInProgress(repository.folders);
  if (operation) work.push({ kind: "operation", description: `a ${operation} in progress` });
  const changed = await changedFiles(repository);
  if (changed.length > 0) work.push({ kind: "changes", description: count(changed.length, "changed file") });
  const commits = await countUnpublished(repository, tips, published);
  if (commits > 0) work.push({ kind: "commits", description: count(commits, "unpushed commit") });
  for (const submodule of await listSubmodules(repository)) {
    const inside = await workInSubmodule(submodule);
    work.push(...inside.map(({ kind, description }) => ({ kind, description: `${description} in ${submodule.path}` })));
  }
  return work;
}

export async function workInSubmodule({ repository, wanted }: Submodule): Promise<LocalWork[]> {
  if (!repository) return [];
  // `git submodule update` fetches a commit that is on no branch by its hash, and keeps no ref to it.
  const published = [wanted, ...lastFetchedValues(repository.folders)];
  return findLocalWork(repository, [(await repository.head()).revision], published);
}

/** Tracked files that differ from HEAD. A submodule that is merely at another commit is not among them. */
export async function changedFiles(repository: Repository): Promise<string[]> {
  const args = ["status", "--porcelain=v2", "-z", "--untracked-files=no", "--ignore-submodules=dirty", "--no-renames"];
  const leftovers = await leftoverPaths(repository);
  return (await repository.text(args))
    .split("\0")
    .filter((entry) => !/^1 \.[MD] S/.test(entry))
    .flatMap((entry) => /^(?:1(?: \S+){7}|u(?: \S+){9}) (.*)$/s.exec(entry)?.[1] ?? [])
    .filter((path) => !leftovers.has(path));
}

async function countUnpublished(
  repository: Repository,
  tips: readonly string[],
  published: readonly string[],
): Promise<number> {
  const doubtful = tips.filter((tip) => tip !== "" && !published.includes(tip));
  if (doubtful.length === 0) return 0;
  const { folders } = repository;
  const tracking = [...(await repository.refs("refs/remotes")).keys()];
  const formerly = [...clonedValue(folders, "HEAD"), ...tracking.flatMap((ref) => formerValues(folders, ref))];
  return repository.countBeyond(doubtful, [...published, ...formerly], PUBLISHED_REFS);
}

export async function listSubmodules(repository: Repository): Promise<Submodule[]> {
  if (!existsSync(join(repository.path, ".gitmodules"))) return [];
  const index = await repository.text(["ls-files", "--stage", "-z"]);
  return index.split("\0").flatMap((entry) => {
    const [, wanted, path] = /^160000 (\w+) 0\t(.*)$/s.exec(entry) ?? [];
    if (!wanted || !path) return [];
    const folder = join(repository.path, path);
    const own = findFolders(folder)?.own;
    const isCheckedOut = own !== undefined && existsSync(join(own, "index"));
    return { path, wanted, repository: isCheckedOut ? new Repository(folder, repository.context) : undefined };
  });
}
