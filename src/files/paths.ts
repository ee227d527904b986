import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";

export function withForwardSlashes(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  if (path.startsWith(folder + sep) && !path.includes("..")) return true;
  const route = relative(folder, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** A path for messages. It is relative if it lies inside the working directory, and otherwise absolute. */
export function displayPath(directory: string, path: string): string {
  return withForwardSlashes(isWithin(directory, path) ? relative(directory, path) || "." : path);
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
