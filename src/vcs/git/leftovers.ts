// Removes what git left when it did not finish. In any doubt, a file is a developer's and stays.
import { readlinkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { isWithin } from "../../io/paths.js";
import { listFolder } from "../../io/read-file.js";
import { removeTree } from "../../io/temporary.js";
import type { GitFolders } from "./disk.js";
import { type Change, changesBetween, findObstacles, statsOf } from "./obstacles.js";
import type { Repository } from "./repository.js";

/** When git was at work, in milliseconds since the epoch. */
export interface Period {
  readonly start: number;
  readonly end: number;
}

export interface Move {
  readonly from: string;
  readonly to: string;
}

/** A submodule's first checkout: its empty folder, and its repository to be. Both are relative to the working tree. */
export interface NewSubmodule {
  readonly path: string;
  readonly store: string;
}

function entriesOf(folder: string): string[] {
  return statsOf(folder)?.isDirectory() ? listFolder(folder).map((name) => join(folder, name)) : [];
}

function allBelow(folder: string): string[] {
  return entriesOf(folder).flatMap((path) => [path, ...allBelow(path)]);
}

function wasWrittenIn({ start, end }: Period, path: string): boolean {
  const modifiedAt = statsOf(path)?.mtimeMs ?? 0;
  return modifiedAt >= start && modifiedAt <= end;
}

export function removeLocks({ own, common }: GitFolders, period: Period): void {
  const paths = [...[own, common, join(common, "objects")].flatMap(entriesOf), ...allBelow(join(common, "refs"))];
  for (const path of paths) {
    if (/\.lock$|packed-refs\.new$/.test(path) && wasWrittenIn(period, path)) rmSync(path, { force: true });
  }
}

/** git cannot resume a clone, and takes half of one for a whole. */
export function removeHalfSubmodule(repository: Repository, submodule: NewSubmodule, period: Period): void {
  const [folder, store] = [join(repository.path, submodule.path), join(repository.path, submodule.store)];
  if (!isWithin(repository.path, folder) || !isWithin(join(repository.folders.own, "modules"), store)) return;
  const files = [...allBelow(folder), ...allBelow(store)].filter((path) => !statsOf(path)?.isDirectory());
  // A clone of a local repository links its objects, old as they are.
  if (files.some((path) => !wasWrittenIn({ ...period, start: 0 }, path))) return;
  for (const path of [...entriesOf(folder), store]) removeTree(path);
}

/** What git had done of a move. */
export interface HalfMove {
  /** Files that are begun, or as the new commit has them. */
  readonly written: readonly Change[];
  /** Entries of the index to put back. */
  readonly staged: readonly Change[];
  /** Files to bring back, unless something of the developer's has taken their place. */
  readonly removed: readonly Change[];
}

export async function findHalfMove(repository: Repository, { from, to }: Move, period: Period): Promise<HalfMove> {
  const index = await readIndex(repository);
  const changes = (await changesBetween(repository, from, to)).filter(({ path, oldId, newId }) => {
    const entry = index.get(path);
    // Anything else in the index, the developer has staged.
    return !entry || (!entry.isSparse && (entry.id === oldId || entry.id === newId));
  });
  const onDisk = await hashFiles(repository, changes);
  const isWritten = ({ path, oldId, newId }: Change): boolean => {
    const [id, file] = [onDisk.get(path), join(repository.path, path)];
    return (
      id === newId || (id !== undefined && id !== oldId && statsOf(file)?.size === 0 && wasWrittenIn(period, file))
    );
  };
  const isStaged = ({ path, newId, after }: Change): boolean =>
    index.has(path) ? index.get(path)?.id === newId : after === "absent";
  const isRemoved = (change: Change): boolean =>
    isWritten(change) || (!onDisk.has(change.path) && (index.has(change.path) || isStaged(change)));
  return {
    written: changes.filter(isWritten),
    staged: changes.filter((change) => isStaged(change) || isWritten(change)),
    removed: changes.filter((change) => change.before === "file" && isRemoved(change)),
  };
}

export async function undoHalfMove(repository: Repository, { written, staged, removed }: HalfMove): Promise<void> {
  // The index first: if someone holds its lock, this fails before any file is gone.
  await runOnPaths(repository, ["reset", "--quiet", "HEAD"], staged);
  for (const { path } of written) rmSync(join(repository.path, path));
  const isFree = (change: Change): boolean =>
    findObstacles(repository.path, [{ ...change, before: "absent", after: "file" }]).length === 0;
  await runOnPaths(repository, ["restore", "--worktree"], removed.filter(isFree));
}

async function readIndex(repository: Repository): Promise<Map<string, { id: string; isSparse: boolean }>> {
  const entries = (await repository.text(["ls-files", "--stage", "-t", "-z"])).matchAll(
    /(\S) \d+ (\w+) \d\t([^\0]+)\0/g,
  );
  return new Map([...entries].map(([, tag, id = "", path = ""]) => [path, { id, isSparse: tag === "S" }]));
}

/** Path → the id that git would give what is there now. */
async function hashFiles(repository: Repository, changes: readonly Change[]): Promise<Map<string, string | undefined>> {
  const paths = changes.map(({ path }) => path);
  const files = paths.filter((path) => statsOf(join(repository.path, path))?.isFile());
  const input = files.map((path) => `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"\n`).join("");
  const ids = input ? (await repository.text(["hash-object", "--stdin-paths"], { input })).split("\n") : [];
  const hashes = new Map(files.map((path, position) => [path, ids[position]]));
  for (const path of paths) {
    const link = join(repository.path, path);
    if (statsOf(link)?.isSymbolicLink())
      hashes.set(path, await repository.text(["hash-object", "--stdin"], { input: readlinkSync(link) }));
  }
  return hashes;
}

async function runOnPaths(
  repository: Repository,
  command: readonly string[],
  changes: readonly Change[],
): Promise<void> {
  if (changes.length === 0) return;
  const args = ["--literal-pathspecs", ...command, "--pathspec-from-file=-", "--pathspec-file-nul"];
  await repository.run(args, { input: changes.map(({ path }) => path).join("\0") });
}
