import { existsSync, lstatSync } from "node:fs";
import type { Source } from "../config/source.js";
import { listFolder } from "../files/read-file.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { Found } from "./plan.js";

export function findAt({ path }: Pick<Source, "path">, adapter: Adapter): Found {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isSymbolicLink()) return existsSync(path) ? "symlink" : "something else";
  if (!stats || (stats.isDirectory() && listFolder(path).length === 0)) return "nothing";
  return stats.isDirectory() && adapter.metadataFolder(path) !== undefined ? "checkout" : "something else";
}

/** Returns one source for each path. Of several sources that share a checkout, the first represents them all. */
export function distinctCheckouts(sources: readonly Source[]): Source[] {
  const byPath = new Map<string, Source>();
  for (const source of sources) {
    const first = byPath.get(source.path);
    const pushUrls = first?.pushUrls.length ? first.pushUrls : source.pushUrls;
    byPath.set(source.path, first ? { ...first, update: first.update && source.update, pushUrls } : source);
  }
  return [...byPath.values()];
}
