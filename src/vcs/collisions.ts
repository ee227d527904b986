// Finds in advance what an update would overwrite. Most VCS programs do not refuse, but leave a conflict or a backup
// file.

import { lstatSync } from "node:fs";
import { join } from "node:path";
import { foldersAbove } from "../files/paths.js";
import { listFolder } from "../files/read-file.js";

/** Paths are relative to the checkout's root, with forward slashes. */
export interface Update {
  /** The paths that the update adds, edits or removes. A folder stands for all that is in it. */
  readonly touched: readonly string[];
  /** The paths that the developer has changed. */
  readonly modified: readonly string[];
  /** The files under version control, and the folders if the VCS has them. */
  readonly tracked: readonly string[];
}

export function findCollisions(root: string, { touched, modified, tracked }: Update): string[] {
  const known = new Set([...tracked, ...modified].flatMap(withFolders));
  const untrackedAt = (path: string): string[] => {
    if (!known.has(path)) return [path];
    const isFolder = lstatSync(join(root, path)).isDirectory();
    return isFolder ? listFolder(join(root, path)).flatMap((name) => untrackedAt(`${path}/${name}`)) : [];
  };
  const inTheWayOf = (path: string): string[] => {
    for (const step of withFolders(path)) {
      const stats = lstatSync(join(root, step), { throwIfNoEntry: false });
      if (!stats) return [];
      if (!stats.isDirectory()) return untrackedAt(step);
    }
    return untrackedAt(path);
  };
  const [exact, enclosing] = [new Set(touched), new Set(touched.flatMap(withFolders))];
  const conflicting = modified.filter(
    (path) => enclosing.has(path) || withFolders(path).some((step) => exact.has(step)),
  );
  return [
    ...conflicting.map((path) => `your changes to ${path} would conflict`),
    ...[...new Set(touched.flatMap(inTheWayOf))].map((path) => `the untracked file ${path} would be overwritten`),
  ];
}

/** `a/b/c` gives `a`, `a/b` and `a/b/c`. */
function withFolders(path: string): string[] {
  return [...foldersAbove(path), path];
}
