// A move that git did not finish: HEAD is still at the old commit, and some files are already as in the new one.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { readBytes } from "../../files/read-file.js";
import { type Change, changesBetween, filesAt } from "./changes.js";
import type { GitOptions, Repository } from "./repository.js";
import { fileAbove, flaggedFiles, hashFiles, type Status, statsInside } from "./working-tree.js";

/** A file is `unfinished` if git has removed the old one, and has written none or only a part of the new one. */
type FileState = "old" | "new" | "unfinished" | "edited";

export interface HalfMove {
  /** Paths where the working tree has the new commit's content, or the start of it. */
  readonly written: readonly Change[];
  /** Paths where the index has the new commit's entry. */
  readonly staged: readonly Change[];
  /** Paths of the move that are in a state which git cannot have left. */
  readonly edited: readonly string[];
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
    (await flaggedFiles(repository)).flatMap(({ path }) => (statsInside(repository.path, path) ? [] : path)),
  );
  const changes = all.filter(({ path }) => !outsideSparseCheckout.has(path));
  const states = await classifyFiles(repository, changes);
  const inState = (...wanted: FileState[]): Change[] =>
    changes.filter((change) => wanted.some((state) => state === states.get(change)));

  const areGapsGits = undoing
    ? inState("unfinished").every(({ path }) => undoing.includes(path))
    : await couldGitLeaveGaps(repository, changes, states);
  const staged = all.filter(({ path, newMode, newId }) => status.staged.get(path) === `${newMode} ${newId}`);
  // git replaces the index in one step, so it has either all of the move's entries or none.
  const stagedByHand = staged.length < all.length ? all.filter(({ path }) => status.staged.has(path)) : [];
  const edited = [...inState("edited"), ...(areGapsGits ? [] : inState("unfinished")), ...stagedByHand];
  const hasOwnEntry = (change: Change): boolean => status.staged.has(change.path) && !staged.includes(change);
  return {
    written: (areGapsGits ? inState("new", "unfinished") : inState("new")).filter((change) => !hasOwnEntry(change)),
    staged,
    edited: [...new Set(edited.map(({ path }) => path))],
  };
}

async function classifyFiles(repository: Repository, changes: readonly Change[]): Promise<Map<Change, FileState>> {
  const root = repository.path;
  const paths = new Set(changes.map(({ path }) => path));
  const onDisk = await hashFiles(repository, [...paths]);

  async function classify(change: Change): Promise<FileState> {
    const { path, before, after, oldId, newId } = change;
    const id = onDisk.get(path);
    if (id === oldId) return isModeChanged(root, change) ? "new" : "old";
    if (id === newId) return "new";
    if (id !== undefined) return (await isPartlyWritten(repository, change)) ? "unfinished" : "edited";
    if (before !== "file") return "old";
    const inTheWay = filesAt(root, fileAbove(root, path) ?? path);
    if (inTheWay.some((file) => !paths.has(file))) return "edited";
    return after === "file" ? "unfinished" : "new";
  }

  const states = new Map<Change, FileState>();
  for (const change of changes) states.set(change, await classify(change));
  return states;
}

/** For a change that leaves the content alone, such as `chmod +x`: whether the file has the new mode. */
function isModeChanged(root: string, { path, oldId, newId, newMode }: Change): boolean {
  const isExecutable = ((statsInside(root, path)?.mode ?? 0) & 0o100) !== 0;
  return oldId === newId && isExecutable === (newMode === "100755");
}

async function isPartlyWritten(
  repository: Repository,
  { path, before, after, oldId, newId }: Change,
): Promise<boolean> {
  if (!statsInside(repository.path, path)?.isFile()) return false;
  const content = readBytes(join(repository.path, path))?.toString("latin1") ?? "";
  const isStartOf = async (id: string): Promise<boolean> =>
    (await repository.run(["cat-file", "blob", id], { encoding: "latin1" })).stdout.startsWith(content);
  if (content === "") return true;
  if (after !== "file" || !(await isStartOf(newId))) return false;
  // A developer who deletes the end of the old file may leave the start of the new one too.
  return content.length % PAGE_BYTES === 0 || before !== "file" || !(await isStartOf(oldId));
}

/**
 * Whether git, and not the developer, can have removed or emptied the unfinished files. git writes files in order, so
 * it leaves at most one, between the new ones and the old ones. Only a filter such as LFS can keep several waiting.
 */
async function couldGitLeaveGaps(
  repository: Repository,
  changes: readonly Change[],
  states: ReadonlyMap<Change, FileState>,
): Promise<boolean> {
  const gaps = changes.filter((change) => states.get(change) === "unfinished");
  if (gaps.some(({ after }) => after !== "file")) return false;
  const rewritten = changes.filter(
    (change) => change.after === "file" && (change.before === "file" || gaps.includes(change)),
  );
  const sequence = rewritten.map((change) => states.get(change)).filter((state) => state !== "edited");
  if (gaps.length === 0 || /^(?:new,)*unfinished(?:,old)*$/.test(sequence.join())) return true;
  const input = gaps.map(({ path }) => `${path}\0`).join("");
  const attributes = await repository.entries(["check-attr", "--stdin", "-z", "filter"], { input });
  return !attributes.some((value, index) => index % 3 === 2 && value === "unspecified");
}

/** Puts the index and the files back as HEAD has them. All that it deletes is in the commit that the move was going to. */
export async function undoHalfMove(
  repository: Repository,
  { written, staged }: HalfMove,
  options: GitOptions,
): Promise<void> {
  const runOn = async (changes: readonly Change[], command: readonly string[]): Promise<void> => {
    if (changes.length === 0) return;
    const args = ["--literal-pathspecs", ...command, "--pathspec-from-file=-", "--pathspec-file-nul"];
    await repository.run(args, { ...options, input: changes.map(({ path }) => path).join("\0") });
  };
  await runOn(staged, ["reset", "--quiet", "HEAD"]);
  for (const { path } of written) {
    if (statsInside(repository.path, path)?.isDirectory() === false) rmSync(join(repository.path, path));
  }
  await runOn(
    written.filter(({ before }) => before === "file"),
    ["restore", "--worktree", "--no-recurse-submodules"],
  );
}
