// git that is killed leaves lock files, and perhaps a working tree between two commits. A journal entry, written
// before each change and removed after it, tells those leftovers from a developer's own doing.
import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isObject, parseObject } from "../../io/json.js";
import { readText } from "../../io/read-file.js";
import { touch, writeFiles } from "../../io/write-files.js";
import { MxdevError, messageOf } from "../../report/problem.js";
import type { GitFolders } from "./disk.js";
import { type Move, type NewSubmodule, removeHalfSubmodule, removeLocks, undoHalfMove } from "./leftovers.js";
import type { Repository } from "./repository.js";

const HEARTBEAT_MS = 500;
/** How long after the last heartbeat the killed run's git may still have been at work. */
const AFTERMATH_MS = 1500;

/** What a change may leave half done, besides lock files. */
interface Intent {
  readonly move?: Move;
  readonly submodule?: NewSubmodule;
}

interface Entry extends Intent {
  readonly startedAt: number;
  /** Set when mxdev outlived git. */
  readonly endedAt?: number;
  /** Set when git gave up by itself. It has then removed its locks, and any that are there are someone else's. */
  readonly exited?: boolean;
}

/** By repository: linked working trees share refs and configuration, and git does not wait for a lock. */
const lastInLine = new Map<string, Promise<unknown>>();

function journalPath({ own }: GitFolders): string {
  return join(own, "mxdev-journal.json");
}

export function wasInterrupted(folders: GitFolders): boolean {
  return existsSync(journalPath(folders));
}

export function journalled<T>(
  repository: Repository,
  intent: Intent | undefined,
  change: () => Promise<T>,
): Promise<T> {
  const { common } = repository.folders;
  const start = (): Promise<T> => withEntry(repository, { startedAt: Date.now(), ...intent }, change);
  const result = (lastInLine.get(common) ?? Promise.resolve()).then(start, start);
  lastInLine.set(common, result);
  return result;
}

async function withEntry<T>(repository: Repository, entry: Entry, change: () => Promise<T>): Promise<T> {
  const path = journalPath(repository.folders);
  const write = (content: Entry): void => void writeFiles([{ path, content: JSON.stringify(content) }]);
  write(entry);
  const heartbeat = setInterval(() => existsSync(path) && touch(path), HEARTBEAT_MS).unref();
  try {
    const result = await change().finally(() => clearInterval(heartbeat));
    rmSync(path, { force: true });
    return result;
  } catch (error) {
    try {
      write({ ...entry, endedAt: Date.now(), exited: !wasKilled(error) });
      await recover(repository);
    } catch (second) {
      // After Ctrl-C, or on a full disk. The first error is the one to report, and the entry stays for the next run.
      repository.context.session.log.debug("leftover", `cannot tidy ${repository.path} yet: ${messageOf(second)}`);
    }
    throw error;
  }
}

/** git that gives up by itself says why. */
function wasKilled(error: unknown): boolean {
  if (!(error instanceof MxdevError) || error.code === "stalled") return true;
  const output = error.problems[0]?.details?.join("\n");
  return output !== undefined && (/died of signal/.test(output) || !/^(?:fatal|error):/m.test(output));
}

/** Only one run works in a project at a time, so a journal that is found belongs to a change that is over. */
export async function recover(repository: Repository): Promise<void> {
  const path = journalPath(repository.folders);
  if (!existsSync(path)) return;
  const { startedAt, exited, move, submodule, endedAt = statSync(path).mtimeMs + AFTERMATH_MS } = readEntry(path);
  // If mxdev alone was killed, its git is still finishing.
  await sleep(Math.min(Math.max(0, endedAt - Date.now()), AFTERMATH_MS), null, { signal: repository.context.signal });
  // File times are coarser than the clock.
  const period = { start: startedAt - HEARTBEAT_MS, end: endedAt + 1 };
  if (!exited) removeLocks(repository.folders, period);
  if (submodule) removeHalfSubmodule(repository, submodule, period);
  if (move && (await repository.head()).revision === move.from) await undoHalfMove(repository, move, period);
  rmSync(path, { force: true });
}

/** A damaged entry claims nothing. */
function readEntry(path: string): Entry {
  const { startedAt, endedAt, exited, move, submodule } = parseObject(readText(path)) ?? {};
  if (typeof startedAt !== "number") return { startedAt: 0, endedAt: 0, exited: true };
  return {
    startedAt,
    endedAt: typeof endedAt === "number" ? endedAt : undefined,
    exited: exited === true,
    move: hasStrings(move, "from", "to") ? move : undefined,
    submodule: hasStrings(submodule, "path", "store") ? submodule : undefined,
  };
}

function hasStrings<Key extends string>(value: unknown, ...keys: Key[]): value is Record<Key, string> {
  return isObject(value) && keys.every((key) => typeof value[key] === "string");
}
