import { lstatSync, type Stats } from "node:fs";
import { join } from "node:path";
import { listFolder } from "../../io/read-file.js";
import { codeOf } from "../../report/problem.js";
import type { Repository } from "./repository.js";

export interface Change {
  readonly path: string;
  readonly before: "absent" | "file" | "submodule";
  readonly after: "absent" | "file" | "submodule";
  readonly oldId: string;
  readonly newId: string;
}

export async function changesBetween(repository: Repository, from: string, to: string): Promise<Change[]> {
  if (from === to || from === "") return [];
  const raw = await repository.text(["diff-tree", "-r", "-z", "--no-renames", "--ignore-submodules=none", from, to]);
  const kind = (mode?: string): Change["before"] =>
    mode === "000000" ? "absent" : mode === "160000" ? "submodule" : "file";
  return [...raw.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w+\0([^\0]+)\0/g)].map(
    ([, oldMode, newMode, oldId = "", newId = "", path = ""]) => ({
      path,
      before: kind(oldMode),
      after: kind(newMode),
      oldId,
      newId,
    }),
  );
}

/** The local files that these changes would overwrite. git refuses most of them itself, but not all, and not in advance. */
export function findObstacles(
  root: string,
  changes: readonly Change[],
  modified: readonly string[] = [],
  leftovers: Iterable<string> = [],
): string[] {
  const tracked = new Set([...changes.flatMap(({ path, before }) => (before === "file" ? path : [])), ...leftovers]);
  const dirty = new Set(modified);
  const untrackedAt = (path: string): string[] => {
    const stats = statsOf(join(root, path));
    if (!stats?.isDirectory()) return stats && !tracked.has(path) ? [path] : [];
    return listFolder(join(root, path)).flatMap((name) =>
      name === ".git" ? `${path}/.git` : untrackedAt(`${path}/${name}`),
    );
  };
  const inTheWay = changes.flatMap(({ path, before, after }) => {
    if (after === "absent" || before === after) return [];
    // The submodule's checkout from an earlier time, which git leaves in place.
    if (after === "submodule" && statsOf(join(root, path, ".git"))) return [];
    const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
    const blocking = folders.find((folder) => statsOf(join(root, folder))?.isDirectory() === false);
    return untrackedAt(blocking ?? path);
  });
  return [
    ...changes.flatMap(({ path }) => (dirty.has(path) ? `your changes to ${path} would conflict` : [])),
    ...[...new Set(inTheWay)].map((path) => `the untracked file ${path} would be overwritten`),
  ];
}

export function statsOf(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}
