// git that is killed leaves lock files, and perhaps a working tree between two commits. A journal entry, written
// before each change and removed after it, lets the next run tell those leftovers from a developer's own doing.
import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseObject, stringOrNothing } from "../../io/json.js";
import { listFolder, readText } from "../../io/read-file.js";
import { touch, writeFiles } from "../../io/write-files.js";
import type { GitFolders } from "./disk.js";
import { changesBetween, statsOf } from "./obstacles.js";
import type { Repository } from "./repository.js";

const HEARTBEAT_MS = 500;
/** How long after the last heartbeat the killed run's git may still have been at work. */
const AFTERMATH_MS = 1500;

interface Move {
  readonly from: string;
  readonly to: string;
}

function journalPath({ own }: GitFolders): string {
  return join(own, "mxdev-journal.json");
}

export function wasInterrupted(folders: GitFolders): boolean {
  return existsSync(journalPath(folders));
}

export async function journalled<T>(
  repository: Repository,
  move: Move | undefined,
  change: () => Promise<T>,
): Promise<T> {
  const path = journalPath(repository.folders);
  writeFiles([{ path, content: JSON.stringify({ startedAt: Date.now(), ...move }) }]);
  const heartbeat = setInterval(() => existsSync(path) && touch(path), HEARTBEAT_MS).unref();
  let isSettled = false;
  try {
    const result = await change();
    isSettled = true;
    return result;
  } finally {
    clearInterval(heartbeat);
    // A move that failed, on a full disk say, may be half done too.
    if (isSettled || !move) rmSync(path, { force: true });
  }
}

/** Only one run works in a project at a time, so a journal that is found belongs to a dead one. */
export async function recover(repository: Repository): Promise<void> {
  const path = journalPath(repository.folders);
  if (!existsSync(path)) return;
  const { startedAt, from, to } = parseObject(readText(path)) ?? {};
  const endedAt = statSync(path).mtimeMs + AFTERMATH_MS;
  // If mxdev alone was killed, its git is still finishing.
  await sleep(Math.min(Math.max(0, endedAt - Date.now()), AFTERMATH_MS), null, { signal: repository.context.signal });
  for (const lock of lockFiles(repository.folders)) {
    const modifiedAt = statsOf(lock)?.mtimeMs ?? 0;
    if (modifiedAt >= Number(startedAt) - HEARTBEAT_MS && modifiedAt <= endedAt) rmSync(lock, { force: true });
  }
  const move = { from: stringOrNothing(from) ?? "", to: stringOrNothing(to) ?? "" };
  if (move.to && (await repository.head()).revision === move.from) await undoHalfMove(repository, move);
  rmSync(path, { force: true });
}

function lockFiles({ own, common }: GitFolders): string[] {
  const within = (folder: string): string[] => listFolder(folder).map((name) => join(folder, name));
  const below = (folder: string): string[] => within(folder).flatMap((path) => [path, ...below(path)]);
  const paths = [...within(own), ...within(common), ...within(join(common, "objects")), ...below(join(common, "refs"))];
  return paths.filter((path) => path.endsWith(".lock") || path.endsWith("packed-refs.new"));
}

/** Puts back the files that are gone, empty, or exactly as the new commit has them. Anything else is somebody's edit. */
async function undoHalfMove(repository: Repository, { from, to }: Move): Promise<void> {
  const changes = (await changesBetween(repository, from, to)).filter(
    ({ before, after }) => before === "file" || after === "file",
  );
  const statsAt = (path: string) => statsOf(join(repository.path, path));
  const written = changes.filter(({ path }) => statsAt(path)?.isFile() && !/[\n"]/.test(path));
  const input = written.map(({ path }) => `${path}\n`).join("");
  const ids = input ? (await repository.text(["hash-object", "--stdin-paths"], { input })).split("\n") : [];
  const asInNewCommit = new Set(written.filter(({ newId }, index) => ids[index] === newId));
  const ours = changes.filter((change) => asInNewCommit.has(change) || !statsAt(change.path)?.size);
  for (const { path } of ours) if (statsAt(path)?.isFile()) rmSync(join(repository.path, path));
  const onPaths = async (command: readonly string[], paths: readonly string[]): Promise<void> => {
    const args = ["--literal-pathspecs", ...command, "--pathspec-from-file=-", "--pathspec-file-nul"];
    if (paths.length > 0) await repository.run(args, { input: paths.join("\0") });
  };
  await onPaths(
    ["reset", "--quiet", from],
    ours.map(({ path }) => path),
  );
  await onPaths(
    ["restore", "--worktree"],
    ours.flatMap(({ path, before }) => (before === "file" ? path : [])),
  );
}
