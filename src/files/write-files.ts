import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { physicalPath } from "./paths.js";
import { fileError, readBytes } from "./read-file.js";
import { temporaryPath } from "./temporary.js";

export interface FileContent {
  readonly path: string;
  readonly content: string | Buffer;
}

interface Staged extends FileContent {
  readonly temporary: string;
  readonly before: { readonly content: Buffer; readonly stats: Stats } | undefined;
}

/**
 * Replaces files atomically, in order, keeping their modes and the symbolic links to them. All are written out before
 * the first is renamed, so a full disk changes none. Returns a function that brings back the previous files.
 */
export function writeFiles(files: readonly FileContent[]): () => void {
  const staged: Staged[] = [];
  const replaced: Staged[] = [];
  let current = "";
  try {
    for (const file of files) {
      current = file.path;
      stage(file, staged);
    }
    for (const file of staged) {
      current = file.path;
      renameSync(file.temporary, file.path);
      replaced.push(file);
    }
  } catch (error) {
    for (const { temporary } of staged) rmSync(temporary, { force: true });
    replaced.forEach(restore);
    throw fileError("write", current, error);
  }
  return () => staged.forEach(restore);
}

function stage({ path: named, content }: FileContent, staged: Staged[]): void {
  const stats = statSync(named, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) {
    // The path is a device such as /dev/null, which a rename would destroy.
    writeFileSync(named, content);
    return;
  }
  const path = linkTarget(named);
  mkdirSync(dirname(path), { recursive: true });
  const previous = readBytes(path);
  const temporary = temporaryPath(dirname(path));
  staged.push({ path, content, temporary, before: stats && previous && { content: previous, stats } });
  writeFileSync(temporary, content, { flag: "wx", mode: stats?.mode });
  if (stats) chmodSync(temporary, stats.mode);
}

function linkTarget(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return linkTarget(resolve(physicalPath(dirname(path)), readlinkSync(path)));
}

function restore({ path, before }: Staged): void {
  if (!before) {
    rmSync(path, { force: true });
    return;
  }
  writeFiles([{ path, content: before.content }]);
  utimesSync(path, before.stats.atimeMs / 1000, before.stats.mtimeMs / 1000);
}

export function touch(path: string): void {
  const now = new Date();
  try {
    utimesSync(path, now, now);
  } catch (error) {
    throw fileError("touch", path, error);
  }
}
