// A move that git did not finish: HEAD is still at the old commit, and some files are already as in the new one.

import { unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { encodeNames } from "../../files/name-bytes.js";
import { foldersAbove } from "../../files/paths.js";
import { readBytes } from "../../files/read-file.js";
import { type Change, changesBetween, filesAt } from "./changes.js";
import type { SparseChange } from "./journal.js";
import type { GitOptions, Repository } from "./repository.js";
import {
  fileAbove,
  flaggedFiles,
  hashFiles,
  hiddenChanges,
  type Status,
  statsInside,
  statsOf,
} from "./working-tree.js";

/** A file is `unfinished` if git has removed the old one, and has written none or only a part of the new one. */
type FileState = "old" | "new" | "unfinished" | "edited";

export interface HalfMove {
  /** Paths where the working tree has the new commit's content, or the start of it. */
  readonly written: readonly Change[];
  /** Paths where the index has the new commit's entry. */
  readonly staged: readonly Change[];
  /** Paths of the move that are in a state which git cannot have left. */
  readonly edited: readonly string[];
  /** The commit that the move was going to, if git had done everything but move HEAD. */
  readonly completedFor?: string;
}

/** A write that is cut short ends at a multiple of this. */
const PAGE_BYTES = 4096;

/** `undoing` are the files that mxdev was putting back when it was interrupted again. Any of them may be missing. */
export async function findHalfMove(
  repository: Repository,
  { from, to, undoing }: { from: string; to: string; undoing: readonly string[] | undefined },
  status: Status,
): Promise<HalfMove> {
  const all = await changesBetween(repository, from, to);
  const outsideSparseCheckout = new Set(
    (await flaggedFiles(repository)).flatMap(({ path, isSkipWorktree }) =>
      isSkipWorktree && !statsInside(repository.path, path) ? path : [],
    ),
  );
  const changes = all.filter(({ path }) => !outsideSparseCheckout.has(path));
  const states = await classifyFiles(repository, from, changes, status);
  const inState = (state: FileState): Change[] => changes.filter((change) => states.get(change) === state);

  const areGapsGits = undoing
    ? inState("unfinished").every(({ path }) => undoing.includes(path))
    : await couldGitLeaveGaps(repository, states, outsideSparseCheckout.size > 0);
  const staged = all.filter(({ path, newMode, newId }) => status.staged.get(path) === `${newMode} ${newId}`);
  // git replaces the index in one step, so it has either all of the move's entries or none.
  const stagedByHand = staged.length < all.length ? all.filter(({ path }) => status.staged.has(path)) : [];
  const edited = [...inState("edited"), ...(areGapsGits ? [] : inState("unfinished")), ...stagedByHand];
  const written = [...inState("new"), ...(areGapsGits ? inState("unfinished") : [])];
  const hasOwnEntry = (change: Change): boolean => status.staged.has(change.path) && !staged.includes(change);
  const isComplete =
    staged.length === all.length && changes.every((change) => change.after !== "file" || states.get(change) === "new");
  return {
    written: written.filter((change) => !hasOwnEntry(change)),
    staged,
    edited: [...new Set(edited.map(({ path }) => path))],
    completedFor: isComplete ? to : undefined,
  };
}

/**
 * A change of the sparse folders that git did not finish. git deletes the dropped files and writes the added ones before
 * it notes either in the index. An added file that is whole does no harm, and stays.
 */
export async function findHalfSparseChange(
  repository: Repository,
  { added, dropped, undoing = [] }: SparseChange & { undoing: readonly string[] | undefined },
  status: Status,
): Promise<HalfMove> {
  const [isAdded, isDropped] = [new Set(added), new Set(dropped)];
  const differing = new Set([...status.changed, ...(await hiddenChanges(repository))]);
  const written: Change[] = [];
  const edited: string[] = [];
  for (const entry of await repository.entries(["ls-files", "--stage", "-z"])) {
    const [, mode = "", id = "", path = ""] = /^(\d+) (\w+) 0\t(.*)$/s.exec(entry) ?? [];
    if (!differing.has(path) || !(isAdded.has(path) || isDropped.has(path))) continue;
    const file: Change = { path, before: "file", after: "file", oldId: id, newId: id, oldMode: mode, newMode: mode };
    const isGits = statsOf(join(repository.path, fileAbove(repository.path, path) ?? path))
      ? isAdded.has(path) && (await isPartlyWritten(repository, file))
      : isDropped.has(path) || undoing.includes(path);
    if (isGits) written.push(file);
    else edited.push(path);
  }
  return { written, staged: [], edited };
}

async function classifyFiles(
  repository: Repository,
  from: string,
  changes: readonly Change[],
  status: Status,
): Promise<Map<Change, FileState>> {
  const root = repository.path;
  const paths = new Set(changes.map(({ path }) => path));
  const differing = new Set(status.changed);
  const onDisk = await hashFiles(repository, [...paths]);
  // The old files were written under the old attributes, which git may have replaced by now.
  const hasNewAttributes = changes.some(({ path }) => basename(path) === ".gitattributes");
  const asBefore = hasNewAttributes ? await hashFiles(repository, [...paths], { GIT_ATTR_SOURCE: from }) : onDisk;
  const tracksModes = (await repository.text(["config", "--type=bool", "core.fileMode"], { accept: [1] })) !== "false";

  function hasMode(path: string, mode: string): boolean {
    const stats = statsInside(root, path);
    return !tracksModes || !stats?.isFile() || (stats.mode & 0o100) > 0 === (mode === "100755");
  }

  async function classify(change: Change): Promise<FileState> {
    const { path, before, after, oldId, newId, oldMode, newMode } = change;
    const ids = onDisk.get(path);
    if (ids?.includes(newId) && hasMode(path, newMode)) return oldId === newId && !differing.has(path) ? "old" : "new";
    if (ids?.includes(oldId) || asBefore.get(path)?.includes(oldId)) return hasMode(path, oldMode) ? "old" : "edited";
    if (ids) return (await isPartlyWritten(repository, change)) ? "unfinished" : "edited";
    if (before !== "file") return "old";
    const inTheWay = filesAt(root, fileAbove(root, path) ?? path);
    if (inTheWay.some((file) => !paths.has(file))) return "edited";
    return after === "file" ? "unfinished" : "new";
  }

  const states = new Map<Change, FileState>();
  for (const change of changes) {
    const state = await classify(change);
    // A clone that the developer has moved in may well have some of the new commit's files.
    const isInOtherRepository =
      state !== "old" && foldersAbove(change.path).some((folder) => statsOf(join(root, folder, ".git")));
    states.set(change, isInOtherRepository ? "edited" : state);
  }
  return states;
}

async function isPartlyWritten(repository: Repository, { path, after, newId }: Change): Promise<boolean> {
  const stats = statsInside(repository.path, path);
  if (!stats?.isFile() || stats.size % PAGE_BYTES !== 0) return false;
  if (stats.size === 0 || after !== "file") return stats.size === 0;
  const { stdout: blob } = await repository.run(["cat-file", "blob", newId], { encoding: "latin1" });
  return blob.length > stats.size && blob.startsWith(readBytes(join(repository.path, path))?.toString("latin1") ?? "");
}

/**
 * Whether git, and not the developer, can have removed or emptied the unfinished files. git writes files in order, so
 * it leaves at most one, between the new ones and the old ones. Only files that a filter such as LFS delays come later.
 */
async function couldGitLeaveGaps(
  repository: Repository,
  states: ReadonlyMap<Change, FileState>,
  isSparse: boolean,
): Promise<boolean> {
  const gaps = [...states].filter(([, state]) => state === "unfinished");
  if (gaps.length === 0) return true;
  if (gaps.some(([{ after }]) => after !== "file")) return false;
  const delayed = await delayedPaths(repository, [...states.keys()]);
  const sequence = [...states].flatMap(([{ path, before, after, oldId, newId }, state]) => {
    // In a sparse checkout, a new file that is absent may be one that git leaves out.
    const saysNothing = state === "old" && (oldId === newId || (isSparse && before !== "file"));
    return after !== "file" || delayed.has(path) || state === "edited" || saysNothing ? [] : state;
  });
  return !sequence.includes("unfinished") || /^(?:new,)*unfinished(?:,old)*$/.test(sequence.join());
}

/** The paths whose filter runs as a process of its own. Only such a filter can ask git to write a file later. */
async function delayedPaths(repository: Repository, changes: readonly Change[]): Promise<Set<string>> {
  const args = ["config", "-z", "--name-only", "--get-regexp", "^filter\\..*\\.process$"];
  const keys = await repository.entries(args, { accept: [1] });
  const input = changes.map(({ path }) => `${path}\0`).join("");
  const attributes = await repository.text(["check-attr", "--stdin", "-z", "filter"], { input });
  const filters = [...attributes.matchAll(/([^\0]+)\0filter\0([^\0]*)\0/g)];
  return new Set(filters.flatMap(([, path = "", name]) => (keys.includes(`filter.${name}.process`) ? path : [])));
}

/** Puts the index and the files back as HEAD has them. All that it deletes is in the commit that the move was going to. */
export async function undoHalfMove(
  repository: Repository,
  { written, staged, completedFor }: HalfMove,
  options: GitOptions,
): Promise<void> {
  // With a consistent index git can move back by itself, and then also keeps a sparse checkout as it was.
  if (completedFor) {
    await repository.run(["update-index", "-q", "--refresh"], { ...options, accept: [1] });
    await repository.run(["read-tree", "-m", "-u", "--no-recurse-submodules", completedFor, "HEAD"], options);
    return;
  }
  const runOn = async (changes: readonly Change[], command: readonly string[]): Promise<void> => {
    if (changes.length === 0) return;
    const args = ["--literal-pathspecs", ...command, "--pathspec-from-file=-", "--pathspec-file-nul"];
    await repository.run(args, { ...options, input: changes.map(({ path }) => path).join("\0") });
  };
  await runOn(staged, ["reset", "--quiet", "HEAD"]);
  for (const { path } of written) {
    if (statsInside(repository.path, path)?.isDirectory() === false)
      unlinkSync(encodeNames(join(repository.path, path)));
  }
  await runOn(
    written.filter(({ before }) => before === "file"),
    ["restore", "--worktree", "--no-recurse-submodules", "--ignore-skip-worktree-bits"],
  );
}
