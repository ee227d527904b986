import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";

/** A name in a path that is empty or starts with a dot, as `.` and `..` do. */
const UNUSUAL_NAME = /(?:^|[/\\])(?:[./\\]|$)/;

export function withForwardSlashes(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  const route = relativePath(folder, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** Node's `relative` is slow. Most paths are the folder and some names, which are returned as they stand. */
export function relativePath(folder: string, path: string): string {
  const rest = path.startsWith(folder + sep) ? path.slice(folder.length + 1) : "";
  return UNUSUAL_NAME.test(rest) ? relative(folder, path) : rest;
}

/** A path for messages. It is relative if it lies inside the working directory, and otherwise absolute. */
export function displayPath(directory: string, path: string): string {
  return withForwardSlashes(isWithin(directory, path) ? relativePath(directory, path) || "." : path);
}

/** The path with symbolic links resolved, as far as it exists. */
export function physicalPath(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(physicalPath(dirname(path)), basename(path));
}

/** For a path with forward slashes: `a/b/c` gives `a` and `a/b`. */
export function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}
