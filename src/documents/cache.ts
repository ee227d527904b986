// The cache of remote files in `.mxdev_cache/`. Python mxdev uses the same files `KEY` and `KEY.url`, but not
// `KEY.meta`.

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 as digest } from "@noble/hashes/sha2.js";
import { readBytes, readText } from "../files/read-file.js";
import { touch, writeFiles } from "../files/write-files.js";
import { redact } from "../report/redact.js";
import { formatJson, parseObject, stringOrNothing } from "../text/json.js";
import { hasPlaceholder, type RemoteFile } from "./location.js";

export const CACHE_FOLDER = ".mxdev_cache";

export interface RemoteText {
  readonly text: string;
  /** The URL that redirects led to, without its login and query. Relative references in the file start from there. */
  readonly redirectedTo?: string;
  /** The result of `pathHashOf`. Only the lock stores it. */
  readonly pathHash?: string;
}

interface Validators {
  readonly etag?: string;
  readonly lastModified?: string;
}

export interface CacheEntry extends RemoteText, Validators {}

/** The validators (ETag and Last-Modified) are needed only online, and checking them costs a hash of the text. */
export function readCache(directory: string, file: RemoteFile, withValidators: boolean): CacheEntry | undefined {
  const path = entryPath(directory, file);
  const text = readBytes(path, `the cached copy of ${file.name}`, "limited")?.toString("utf8");
  if (text === undefined) return undefined;
  const meta = parseObject(readText(`${path}.meta`));
  const expansion = expansionOf(file);
  if (expansion !== undefined && meta?.expansion !== undefined && meta.expansion !== expansion) return undefined;
  // The validators may belong to an older text, if Python mxdev has replaced it or a run was killed between two
  // renames.
  const validators =
    withValidators && (meta?.etag || meta?.lastModified) && meta.sha256 === sha256(text) ? meta : undefined;
  return {
    text: text.replace(/^\ufeff/, ""),
    redirectedTo: stringOrNothing(meta?.redirectedTo),
    etag: stringOrNothing(validators?.etag),
    lastModified: stringOrNothing(validators?.lastModified),
  };
}

export function writeCache(directory: string, file: RemoteFile, { text, ...facts }: CacheEntry): void {
  const path = entryPath(directory, file);
  const meta = {
    version: 1,
    sha256: facts.etag || facts.lastModified ? sha256(text) : undefined,
    expansion: expansionOf(file),
    ...facts,
  };
  const files = [
    { path: join(directory, CACHE_FOLDER, ".gitignore"), content: "*\n" },
    { path: `${path}.url`, content: file.name },
    { path: `${path}.meta`, content: formatJson(meta) },
    { path, content: text },
  ];
  writeFiles(files.filter((entry) => readText(entry.path) !== entry.content));
  touch(path);
}

/** How long ago the server last confirmed the entry. */
export function cacheAgeMs(directory: string, file: RemoteFile): number {
  const path = entryPath(directory, file);
  return existsSync(path) ? Date.now() - statSync(path).mtimeMs : 0;
}

function entryPath(directory: string, file: RemoteFile): string {
  return join(directory, CACHE_FOLDER, sha256(file.written).slice(0, 16));
}

/**
 * A hash of the variables in the URL, so that `…/${RELEASE}/c.txt` is not answered with another release's text. Logins
 * are left out.
 */
function expansionOf({ written, variables }: RemoteFile): string | undefined {
  const values = [...variables].flatMap(([placeholder, value]) =>
    written.replace(/\/\/[^/]*@/, "").includes(placeholder) ? redact(value) : [],
  );
  return values.length > 0 ? sha256(values.join("\n")).slice(0, 8) : undefined;
}

/**
 * For a URL with variables, a hash of its path and query. It tells one release's file from another's, and is the same
 * for another host, login or token parameter.
 */
export function pathHashOf({ url, written }: RemoteFile): string | undefined {
  if (!hasPlaceholder(written)) return undefined;
  const path = redact(url).replace(/^[^/]*\/\/[^/]*/, "");
  return sha256(path.replace(/=(?:\*\*\*|\$\{\w+\})/g, "=")).slice(0, 8);
}

/** This avoids node:crypto, which takes a tenth of an offline run to load. */
function sha256(text: string): string {
  return Buffer.from(digest(Buffer.from(text))).toString("hex");
}
