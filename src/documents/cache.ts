// `.mxdev_cache/KEY` (the text, as UTF-8) and `KEY.url` are shared with Python mxdev. `KEY.meta` is ours alone.

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 as digest } from "@noble/hashes/sha2.js";
import { readBytes, readText } from "../files/read-file.js";
import { touch, writeFiles } from "../files/write-files.js";
import { redact } from "../report/redact.js";
import { formatJson, parseObject, stringOrNothing } from "../text/json.js";
import type { RemoteFile } from "./location.js";

export const CACHE_FOLDER = ".mxdev_cache";

export interface RemoteText {
  readonly text: string;
  /** Where redirects led, without its login and query. Relative references start there. */
  readonly redirectedTo?: string;
}

export interface Validators {
  readonly etag?: string;
  readonly lastModified?: string;
}

export interface CacheEntry extends RemoteText, Validators {}

/** Validators are of use only to a run that goes online. */
export function readCache(directory: string, file: RemoteFile, withValidators: boolean): CacheEntry | undefined {
  const path = entryPath(directory, file);
  const text = readBytes(path, `the cached copy of ${file.name}`, "limited")?.toString("utf8");
  if (text === undefined) return undefined;
  const meta = parseObject(readText(`${path}.meta`));
  const expansion = expansionOf(file);
  if (expansion !== undefined && meta?.expansion !== undefined && meta.expansion !== expansion) return undefined;
  // Python mxdev, or a run that was killed between two renames, leaves validators that belong to another text.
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

/** Keeps `…/${RELEASE}/constraints.txt` from being answered with another release. Another login is no difference. */
function expansionOf({ written, variables }: RemoteFile): string | undefined {
  const values = [...variables].flatMap(([placeholder, value]) =>
    written.replace(/\/\/[^/]*@/, "").includes(placeholder) ? redact(value) : [],
  );
  return values.length > 0 ? sha256(values.join("\n")).slice(0, 8) : undefined;
}

/** Not node:crypto, which takes a tenth of an offline run to load. */
function sha256(text: string): string {
  return Buffer.from(digest(Buffer.from(text))).toString("hex");
}
