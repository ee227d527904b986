// The format of `mx.lock`. It is sorted JSON, with each remote file as a list of lines so that a diff shows the pins
// that moved.
import type { RemoteText } from "../documents/cache.js";
import { MxdevError } from "../report/problem.js";
import { hasUnprintable } from "../report/text.js";
import { formatJson, isObject, isStringArray, parseObject, stringOrNothing } from "../text/json.js";

export const LOCK_FILE = "mx.lock";
const VERSION = 1;

export interface LockedSource {
  readonly vcs: string;
  readonly url: string;
  /** The configured ref, or null for the default. It shows whether the configuration has changed since. */
  readonly ref: string | null;
  /** The locked revision, or null for a folder without history. */
  readonly revision: string | null;
}

export interface Lock {
  readonly sources: ReadonlyMap<string, LockedSource>;
  /** The texts of the remote files, by their URLs without credentials. */
  readonly files: ReadonlyMap<string, RemoteText>;
}

export function formatLock({ sources, files }: Lock): string {
  const sorted = <T>(map: ReadonlyMap<string, T>): [string, T][] => [...map].sort(([a], [b]) => (a < b ? -1 : 1));
  return formatJson({
    version: VERSION,
    sources: Object.fromEntries(sorted(sources)),
    files: Object.fromEntries(
      sorted(files).map(([url, { text, redirectedTo, pathHash }]) => [
        url,
        { redirectedTo, pathHash, lines: text.split("\n") },
      ]),
    ),
  });
}

export function parseLock(text: string): Lock {
  const conflict = text.split("\n").findIndex((line) => /^(?:<{7}|={7}|>{7})/.test(line));
  if (conflict >= 0)
    throw refusal("has an unresolved merge conflict", "Take either side, run mxdev, then `mxdev lock`.", conflict + 1);
  const stored = parseObject(text.replace(/^\ufeff/, ""));
  if (!stored) throw damaged("it is not a JSON object");
  if (typeof stored.version === "number" && stored.version > VERSION) {
    throw refusal(
      `has format version ${stored.version}, which is newer than this mxdev reads (${VERSION})`,
      "Upgrade mxdev.",
    );
  }
  if (stored.version !== VERSION || !isObject(stored.sources) || !isObject(stored.files))
    throw damaged("it lacks version, sources or files");
  return {
    sources: new Map(Object.entries(stored.sources).map(([name, entry]) => [name, parseSource(name, entry)])),
    files: new Map(Object.entries(stored.files).map(([url, entry]) => [url, parseFile(url, entry)])),
  };
}

function parseSource(name: string, entry: unknown): LockedSource {
  if (isObject(entry)) {
    const { vcs, url, ref, revision } = entry;
    const isRevision =
      revision === null || (typeof revision === "string" && /^[^\s-]\S*$/.test(revision) && !hasUnprintable(revision));
    if (typeof vcs === "string" && typeof url === "string" && (ref === null || typeof ref === "string") && isRevision) {
      return { vcs, url, ref, revision };
    }
  }
  throw damaged(`the entry of the source "${name}" is not valid`);
}

function parseFile(url: string, entry: unknown): RemoteText {
  if (isObject(entry) && isStringArray(entry.lines)) {
    const { redirectedTo } = entry;
    if (redirectedTo === undefined || typeof redirectedTo === "string")
      return { text: entry.lines.join("\n"), redirectedTo, pathHash: stringOrNothing(entry.pathHash) };
  }
  throw damaged(`the entry of the file ${url} is not valid`);
}

function damaged(fault: string): MxdevError {
  return refusal(`is damaged: ${fault}`, "Restore it from version control, or write it anew with `mxdev lock`.");
}

function refusal(fault: string, hint: string, line?: number): MxdevError {
  return new MxdevError({ code: "invalid-lock", message: `the lock ${fault}`, place: { file: LOCK_FILE, line }, hint });
}
