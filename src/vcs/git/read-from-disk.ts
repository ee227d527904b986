// What can be read from a repository's files without starting git. Where a file is missing or in another format, the
// answer says so, and the caller asks git.

import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { decodeNames, encodeNames } from "../../files/name-bytes.js";
import { listFolder, readBytes, readText } from "../../files/read-file.js";
import type { Checkout, Position } from "../contract.js";

export const OBJECT_ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;

export interface GitFolders {
  /** This working tree's own data: HEAD, the index, operations in progress. */
  readonly own: string;
  /** What all working trees of the repository share: objects, refs, the configuration. */
  readonly common: string;
}

/** Undefined unless `path` is the root of a working tree. */
export function findFolders(path: string): GitFolders | undefined {
  const dotGit = join(path, ".git");
  if (!existsSync(dotGit)) return undefined;
  const link = statSync(dotGit).isFile() ? /^gitdir: (.*)/.exec(readText(dotGit) ?? "")?.[1] : ".git";
  const own = link && resolve(path, link);
  if (!own || !existsSync(join(own, "HEAD"))) return undefined;
  return { own, common: resolve(own, readText(join(own, "commondir"))?.trim() ?? ".") };
}

export function isShallow({ common }: GitFolders): boolean {
  return existsSync(join(common, "shallow"));
}

/** Whether refs are stored as files. With any other format, such as reftable, `refs/heads` is not a folder. */
export function hasRefFiles({ common }: GitFolders): boolean {
  return statSync(join(common, "refs", "heads"), { throwIfNoEntry: false })?.isDirectory() ?? false;
}

/** Reads all refs but symbolic ones, packed or loose. It is valid only if `hasRefFiles` is true. */
export function readRefs({ common }: GitFolders): Map<string, string> {
  const refs = new Map<string, string>();
  for (const [, id = "", name = ""] of readNames(join(common, "packed-refs")).matchAll(/^(\w+) (refs\/.*)$/gm)) {
    refs.set(name, id);
  }
  const addLoose = (name: string): void => {
    const path = join(common, name);
    if (statSync(encodeNames(path), { throwIfNoEntry: false })?.isDirectory()) {
      for (const entry of listFolder(path)) addLoose(`${name}/${entry}`);
      return;
    }
    const id = name.endsWith(".lock") ? "" : (readText(path)?.trim() ?? "");
    if (OBJECT_ID.test(id)) refs.set(name, id);
    else refs.delete(name);
  };
  addLoose("refs");
  return refs;
}

/** Reads HEAD without starting git. Undefined if the files do not show it, as with reftable. */
export function readHead(
  folders: GitFolders,
  refs: ReadonlyMap<string, string> = readRefs(folders),
): Position | undefined {
  if (!hasRefFiles(folders)) return undefined;
  const head = readNames(join(folders.own, "HEAD")).trim();
  const branch = /^ref: refs\/heads\/(.+)$/.exec(head)?.[1];
  const revision = branch === undefined ? head : (refs.get(`refs/heads/${branch}`) ?? "");
  return OBJECT_ID.test(revision) ? { branch, revision } : undefined;
}

/** The branches and tags of the last fetch, by their names on the remote. */
export function readFetchedRefs({ own }: GitFolders): Map<string, string> {
  const entries = [...readNames(join(own, "FETCH_HEAD")).matchAll(/^(\w+)\t[\w-]*\t(branch|tag) '([^ ]+)' of /gm)];
  return new Map(entries.map(([, id = "", kind, name]) => [`refs/${kind === "tag" ? "tags" : "heads"}/${name}`, id]));
}

/** The commits that the last fetch brought from a remote, even those that it stored under no ref. */
export function lastFetchedValues({ own }: GitFolders): string[] {
  const entries = readNames(join(own, "FETCH_HEAD")).matchAll(/^(\w+)\t.*' of (?!\.$)/gm);
  return [...entries].map(([, id = ""]) => id);
}

/** An unset `depth` leaves a shallow clone as it is, and `depth = 0` asks for all of its history. */
export function needsDeepening(folders: GitFolders, { options }: Checkout): boolean {
  return /^0+$/.test((options.depth || process.env.GIT_CLONE_DEPTH || "").trim()) && isShallow(folders);
}

/** The text of a file with ref names, spelled as in git's output. It is empty if there is no such file. */
function readNames(path: string): string {
  return decodeNames(readBytes(path) ?? Buffer.alloc(0));
}
