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
import {
  findHalfMove,
  type HalfMove,
  type Move,
  type NewSubmodule,
  type Period,
  removeHalfSubmodule,
  removeLocks,
  undoHalfMove,
} from "./leftovers.js";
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
  const start = async (): Promise<T> => {
    try {
      return await withEntry(repository, intent, change);
    } catch (error) {
      // After Ctrl-C, or on a full disk, this fails too. The first error is the one to report, and the entry stays.
      await recover(repository).catch((second: unknown) =>
        repository.context.session.log.debug("leftover", `cannot tidy ${repository.path} yet: ${messageOf(second)}`),
      );
      throw error;
    }
  };
  const result = (lastInLine.get(common) ?? Promise.resolve()).then(start, start);
  lastInLine.set(common, result);
  return result;
}

/** The entry stays if the change fails. */
async function withEntry<T>(repository: Repository, intent: Intent | undefined, change: () => Promise<T>): Promise<T> {
  const path = journalPath(repository.folders);
  const entry: Entry = { startedAt: Date.now(), ...intent };
  writeFiles([{ path, content: JSON.stringify(entry) }]);
  const heartbeat = setInterval(() => existsSync(path) && touch(path), HEARTBEAT_MS).unref();
  try {
    const result = await change();
    rmSync(path, { force: true });
    return result;
  } catch (error) {
    const ended: Entry = { ...entry, endedAt: Date.now(), exited: !wasKilled(error) };
    writeFiles([{ path, content: JSON.stringify(ended) }]);
    throw error;
  } finally {
    clearInterval(heartbeat);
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
  const { folders, context } = repository;
  if (!wasInterrupted(folders)) return;
  const entry = readEntry(journalPath(folders));
  const period = periodOf(entry, folders);
  // If mxdev alone was killed, its git is still finishing.
  await sleep(Math.min(Math.max(0, period.end - Date.now()), AFTERMATH_MS), null, { signal: context.signal });
  if (!entry.exited) removeLocks(folders, period);
  if (entry.submodule) removeHalfSubmodule(repository, entry.submodule, period);
  const halfMove = await halfMoveIn(repository);
  // This can be killed in its turn.
  if (halfMove) await withEntry(repository, { move: entry.move }, () => undoHalfMove(repository, halfMove));
  rmSync(journalPath(folders), { force: true });
}

/** The files that `recover` would put back. `status` and a dry run may not, and must not take them for local work. */
export async function leftoverPaths(repository: Repository): Promise<Set<string>> {
  const halfMove = wasInterrupted(repository.folders) ? await halfMoveIn(repository) : undefined;
  return new Set(halfMove ? [...halfMove.written, ...halfMove.removed].map(({ path }) => path) : []);
}

async function halfMoveIn(repository: Repository): Promise<HalfMove | undefined> {
  const entry = readEntry(journalPath(repository.folders));
  if (!entry.move || (await repository.head()).revision !== entry.move.from) return undefined;
  return findHalfMove(repository, entry.move, periodOf(entry, repository.folders));
}

/** With some room, since file times are coarser than the clock. */
function periodOf({ startedAt, endedAt }: Entry, folders: GitFolders): Period {
  const end = endedAt ?? statSync(journalPath(folders)).mtimeMs + AFTERMATH_MS;
  return { start: startedAt - HEARTBEAT_MS, end: end + 1 };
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
