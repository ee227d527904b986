// `mxdev-journal.json` in a checkout's git folder. It is written before each git command that changes the checkout,
// and removed after it. If it is still there later, it says what that command was and how the checkout stood.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readText } from "../../files/read-file.js";
import { writeFiles } from "../../files/write-files.js";
import { isObject, isStringArray, type JsonObject, parseObject, stringOrNothing } from "../../text/json.js";
import type { Position } from "../contract.js";
import type { GitFolders } from "./read-from-disk.js";

/** What a command changes: refs other than local branches, the configuration, or HEAD with the working tree. */
export type Step = "refs" | "config" | "move";

/** The tracked files that a change of the sparse folders brings into the working tree, and takes out of it. */
export type SparseChange = Readonly<Record<"added" | "dropped", readonly string[]>>;

export interface Journal {
  /** Also in the command's environment, so that a later run can recognise the command if it is still running. */
  readonly id?: string;
  readonly machine?: string;
  /** Undefined if the command is known to have left no lock file, because it ended by itself. */
  readonly step?: Step;
  readonly head?: Position;
  /** The staged changes, as `describeStaged` lists them. */
  readonly staged: readonly string[];
  readonly operation?: string;
  /** The lock files that were there before the command, relative to the git folder. */
  readonly locksBefore: readonly string[];
  /** Where a move was going. */
  readonly destination?: Position;
  readonly sparse?: SparseChange;
  /** The files of a move that mxdev has begun to put back. */
  readonly undoing?: readonly string[];
  /** Only version 1 cloned a submodule in place. These are its folder and its repository, from the working tree. */
  readonly submodule?: { readonly path: string; readonly store: string };
}

export const JOURNAL_VARIABLE = "MXDEV_JOURNAL";
const VERSION = 2;
const STEPS: readonly Step[] = ["refs", "config", "move"];

export function journalPath({ own }: GitFolders): string {
  return join(own, "mxdev-journal.json");
}

export function wasInterrupted(folders: GitFolders): boolean {
  return existsSync(journalPath(folders));
}

export function writeJournal(folders: GitFolders, journal: Journal): void {
  writeFiles([{ path: journalPath(folders), content: JSON.stringify({ version: VERSION, ...journal }) }]);
}

export function removeJournal(folders: GitFolders): void {
  rmSync(journalPath(folders), { force: true });
}

export function describeStaged(staged: Iterable<readonly [path: string, entry: string]>): string[] {
  return [...staged].map(([path, entry]) => `${entry} ${path}`).sort();
}

/** A journal that is damaged, or from a newer release, claims nothing as mxdev's. */
export function readJournal(folders: GitFolders): Journal | undefined {
  const text = readText(journalPath(folders));
  if (text === undefined) return undefined;
  const stored = parseObject(text) ?? {};
  if (stored.version === undefined && typeof stored.startedAt === "number") return fromVersion1(stored);
  const { version, step, staged, locksBefore } = stored;
  if (version !== VERSION || !isStringArray(staged) || !isStringArray(locksBefore))
    return { staged: [], locksBefore: [] };
  return {
    id: stringOrNothing(stored.id),
    machine: stringOrNothing(stored.machine),
    step: STEPS.find((known) => known === step),
    head: parsePosition(stored.head),
    staged,
    operation: stringOrNothing(stored.operation),
    locksBefore,
    destination: parsePosition(stored.destination),
    sparse: parseSparseChange(stored.sparse),
    undoing: isStringArray(stored.undoing) ? stored.undoing : undefined,
    submodule: parseSubmodule(stored.submodule),
  };
}

/** Version 1 recorded neither branches nor the index, so anything staged counts as a later change. */
function fromVersion1({ exited, move, submodule }: JsonObject): Journal {
  const { from, to }: JsonObject = isObject(move) ? move : {};
  const step = from === undefined ? "refs" : "move";
  return {
    step: exited === true ? undefined : step,
    head: parsePosition({ revision: from }),
    staged: [],
    locksBefore: [],
    destination: parsePosition({ revision: to }),
    submodule: parseSubmodule(submodule),
  };
}

function parsePosition(value: unknown): Position | undefined {
  if (!isObject(value) || typeof value.revision !== "string" || !/^[0-9a-f]*$/.test(value.revision)) return undefined;
  return { branch: stringOrNothing(value.branch), revision: value.revision };
}

function parseSparseChange(value: unknown): SparseChange | undefined {
  const { added, dropped }: JsonObject = isObject(value) ? value : {};
  return isStringArray(added) && isStringArray(dropped) ? { added, dropped } : undefined;
}

function parseSubmodule(value: unknown): Journal["submodule"] {
  const { path, store }: JsonObject = isObject(value) ? value : {};
  return typeof path === "string" && typeof store === "string" ? { path, store } : undefined;
}
