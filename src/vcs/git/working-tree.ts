// How the working tree and the index differ from HEAD, and whether an operation such as a merge is in progress.

import { existsSync, lstatSync, readlinkSync, type Stats } from "node:fs";
import { join } from "node:path";
import { encodeNames } from "../../files/name-bytes.js";
import { foldersAbove } from "../../files/paths.js";
import { codeOf } from "../../report/problem.js";
import { hasRefFiles } from "./read-from-disk.js";
import type { GitOptions, Repository } from "./repository.js";

export interface Status {
  /** Tracked files that differ from HEAD. A submodule that is merely at another commit is not among them. */
  readonly changed: readonly string[];
  /** For each path whose index entry differs from HEAD: the entry's mode and object, such as `100644 e69de29…`. */
  readonly staged: ReadonlyMap<string, string>;
  readonly operation: string | undefined;
}

/** git has no command that names the operation in progress. Its own shell prompt looks for these files too. */
const OPERATIONS: Readonly<Record<string, string>> = {
  "rebase-merge": "rebase",
  "rebase-apply": "rebase",
  MERGE_HEAD: "merge",
  CHERRY_PICK_HEAD: "cherry-pick",
  REVERT_HEAD: "revert",
  sequencer: "cherry-pick or revert",
  BISECT_LOG: "bisection",
};
/** These two are refs, so a reftable repository has no file for them. */
const OPERATION_REFS = ["CHERRY_PICK_HEAD", "REVERT_HEAD"];

const STATUS = ["status", "--porcelain=v2", "-z", "--untracked-files=no", "--ignore-submodules=dirty", "--no-renames"];
const ORDINARY_ENTRY = /^1 (?<state>..) (?<kind>.)\S+ \d+ (?<mode>\d+) \d+ \w+ (?<id>\w+) (?<path>.*)$/s;
const UNMERGED_ENTRY = /^u(?: \S+){9} (?<path>.*)$/s;

const latestStatus = new WeakMap<Repository, Status>();

export async function readStatus(repository: Repository): Promise<Status> {
  const changed: string[] = [];
  const staged = new Map<string, string>();
  for (const entry of await repository.entries(STATUS)) {
    const {
      state = "UU",
      kind,
      mode,
      id,
      path,
    } = (ORDINARY_ENTRY.exec(entry) ?? UNMERGED_ENTRY.exec(entry))?.groups ?? {};
    if (path === undefined) continue;
    // `.A` is `git add --intent-to-add`, which has an entry in the index too.
    const isStaged = !state.startsWith(".") || state === ".A";
    if (isStaged) staged.set(path, mode ? `${mode} ${id}` : "unmerged");
    if (isStaged || kind !== "S" || state === ".T") changed.push(path);
  }
  const status = { changed, staged, operation: await operationInProgress(repository) };
  latestStatus.set(repository, status);
  return status;
}

/** The status as this run last saw it, which saves starting git again. */
export async function lastSeenStatus(repository: Repository): Promise<Status> {
  return latestStatus.get(repository) ?? readStatus(repository);
}

export async function operationInProgress(repository: Repository): Promise<string | undefined> {
  const { folders } = repository;
  const present = Object.keys(OPERATIONS).filter((name) => existsSync(join(folders.own, name)));
  if (!hasRefFiles(folders)) {
    const input = OPERATION_REFS.map((name) => `${name} ${name}\n`).join("");
    present.push(...(await repository.text(["cat-file", "--batch-check=%(rest)"], { input })).split("\n"));
  }
  return Object.entries(OPERATIONS).find(([name]) => present.includes(name))?.[1];
}

interface FlaggedFile {
  readonly path: string;
  readonly id: string;
  readonly isSkipWorktree: boolean;
}

/** The files that `git status` does not look at, because they are marked skip-worktree or assume-unchanged. */
export async function flaggedFiles(repository: Repository): Promise<FlaggedFile[]> {
  return (await repository.entries(["ls-files", "--stage", "-v", "-z"])).flatMap((entry) => {
    const [, tag, id = "", path = ""] = /^([Ssh]) (?!160000)\d+ (\w+) \d\t(.*)$/s.exec(entry) ?? [];
    return tag ? { path, id, isSkipWorktree: tag !== "h" } : [];
  });
}

/** The flagged files that the developer has changed. One that a sparse checkout leaves out is not changed. */
export async function hiddenChanges(repository: Repository): Promise<string[]> {
  const flagged = await flaggedFiles(repository);
  const onDisk = await hashFiles(
    repository,
    flagged.map(({ path }) => path),
  );
  return flagged
    .filter(({ path, id, isSkipWorktree }) => (onDisk.has(path) ? !onDisk.get(path)?.includes(id) : !isSkipWorktree))
    .map(({ path }) => path);
}

/**
 * The ids that each of these files or links can have in git: with its line ends and filters applied, and without. git
 * applies no conversion to a file that was committed with CRLF, but `git hash-object` does not know that exception.
 */
export async function hashFiles(
  repository: Repository,
  paths: readonly string[],
  env?: GitOptions["env"],
): Promise<Map<string, string[]>> {
  const files = paths.filter((path) => statsInside(repository.path, path)?.isFile());
  const input = files.map((path) => `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"\n`).join("");
  const hashAll = async (...flags: string[]): Promise<string[]> =>
    input ? (await repository.text(["hash-object", ...flags, "--stdin-paths"], { input, env })).split("\n") : [];
  const [converted, raw] = [await hashAll(), await hashAll("--no-filters")];
  const hashes = new Map(files.map((path, index) => [path, [converted[index] ?? "", raw[index] ?? ""]]));
  for (const path of paths.filter((candidate) => statsInside(repository.path, candidate)?.isSymbolicLink())) {
    const target = readlinkSync(encodeNames(join(repository.path, path)), "buffer");
    hashes.set(path, [await repository.text(["hash-object", "--stdin"], { input: target })]);
  }
  return hashes;
}

/** The first of a path's folders that is really a file or a link. */
export function fileAbove(root: string, path: string): string | undefined {
  return foldersAbove(path).find((folder) => statsOf(join(root, folder))?.isDirectory() === false);
}

/** What is at a path of the working tree. As for git, a path that leads through a link does not exist. */
export function statsInside(root: string, path: string): Stats | undefined {
  return fileAbove(root, path) === undefined ? statsOf(join(root, path)) : undefined;
}

export function statsOf(path: string): Stats | undefined {
  try {
    return lstatSync(encodeNames(path), { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** A text that changes whenever one of these files is written, replaced or removed. */
export function fingerprintOf(paths: readonly string[]): string {
  return paths
    .map(statsOf)
    .map((stats) => stats && `${stats.ino} ${stats.size} ${stats.ctimeMs}`)
    .join();
}
