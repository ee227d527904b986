// What a move would overwrite. git refuses most such moves itself, but not all of them, and not in advance.

import { join } from "node:path";
import { foldersAbove, isWithin, physicalPath } from "../../files/paths.js";
import { someOf } from "../../report/text.js";
import { type Change, filesAt } from "./changes.js";
import { checkedOutAt, listSubmodules, workInSubmodule } from "./local-work.js";
import { findFolders } from "./read-from-disk.js";
import { leftoverPaths } from "./recover-interrupted.js";
import type { Repository } from "./repository.js";
import { fileAbove, statsInside, statsOf } from "./working-tree.js";

/** A submodule's checkout in a place where the new commit has ordinary files. */
export interface ReplacedSubmodule {
  readonly path: string;
  /** The developer's untracked and ignored files in it, which stay. They are relative to `path`. */
  readonly untracked: readonly string[];
}

export interface MoveCheck {
  /** Why the move must not be made. */
  readonly obstacles: readonly string[];
  /** The paths that the move changes. */
  readonly paths: readonly string[];
  readonly replacedSubmodules: readonly ReplacedSubmodule[];
}

/** `modified` are the tracked files that the developer has changed. */
export async function checkMove(
  repository: Repository,
  changes: readonly Change[],
  modified: readonly string[] = [],
): Promise<MoveCheck> {
  const root = repository.path;
  const arriving = changes.filter(({ before, after }) => after !== "absent" && before !== after);
  const dirty = new Set(modified);
  const obstacles = changes.flatMap(({ path }) => (dirty.has(path) ? `your changes to ${path} would conflict` : []));
  const replaceable = [...changes.flatMap(({ path, before }) => (before === "file" ? path : []))];
  replaceable.push(...(await leftoverPaths(repository)));

  const replacedSubmodules: ReplacedSubmodule[] = [];
  for (const [path, inner] of findReplacedSubmodules(repository, changes, arriving)) {
    const wanted = changes.find((change) => change.path === path)?.oldId ?? (await inner.head()).revision;
    const work = (await workInSubmodule({ repository: inner, wanted })).map(({ description }) => description);
    if (work.length > 0) obstacles.push(`the submodule ${path} would be replaced, and it has ${someOf(work)}`);
    const untracked = await untrackedFiles(inner);
    const staying = new Set(untracked.map((file) => `${path}/${file}`));
    for (const file of filesAt(root, path)) if (!staying.has(file)) replaceable.push(file);
    replacedSubmodules.push({ path, untracked });
  }

  const isReplaceable = sameFileTest(root, replaceable);
  const inTheWay = new Set<string>();
  for (const { path, after } of arriving) {
    const place = fileAbove(root, path) ?? path;
    const isFolderForSubmodule = after === "submodule" && statsInside(root, place)?.isDirectory();
    // The submodule's checkout from an earlier time, which git leaves in place.
    if (isFolderForSubmodule && statsOf(join(root, path, ".git"))) continue;
    const files = filesAt(root, place).filter((file) => !isReplaceable(file));
    for (const file of isFolderForSubmodule ? await withoutIgnored(repository, files) : files) inTheWay.add(file);
  }
  for (const path of inTheWay) obstacles.push(`the untracked file ${path} would be overwritten`);
  return { obstacles, paths: changes.map(({ path }) => path), replacedSubmodules };
}

/** The untracked and ignored files of a checkout and of the submodules in it. */
async function untrackedFiles(repository: Repository): Promise<string[]> {
  const files = await repository.entries(["ls-files", "--others", "-z"]);
  for (const { path, repository: inner } of await listSubmodules(repository)) {
    for (const file of inner ? await untrackedFiles(inner) : []) files.push(`${path}/${file}`);
  }
  return files;
}

/** The submodule may go in this very move, or may have gone in an earlier one, since git leaves its checkout behind. */
function findReplacedSubmodules(
  repository: Repository,
  changes: readonly Change[],
  arriving: readonly Change[],
): Map<string, Repository> {
  const taken = new Set(
    arriving.flatMap(({ path, after }) => (after === "file" ? [...foldersAbove(path), path] : foldersAbove(path))),
  );
  const files = new Set(arriving.flatMap(({ path, after }) => (after === "file" ? path : [])));
  const leaving = changes.flatMap(({ path, before, after }) =>
    before === "submodule" && after !== before ? path : [],
  );
  const candidates = [...taken, ...leaving.filter((path) => foldersAbove(path).some((folder) => files.has(folder)))];
  // In a dry run, the repository's own folders are a scratch copy.
  const modules = physicalPath(join(findFolders(repository.path)?.own ?? repository.path, "modules"));
  return new Map(
    candidates.flatMap((path) => {
      const inner = statsInside(repository.path, `${path}/.git`) && checkedOutAt(repository, path);
      const isSubmodule = inner && (leaving.includes(path) || isWithin(modules, physicalPath(inner.folders.own)));
      return isSubmodule ? [[path, inner] as const] : [];
    }),
  );
}

/** On macOS and Windows, `README.md` is the tracked `Readme.md` under another spelling, and so no untracked file. */
function sameFileTest(root: string, paths: readonly string[]): (path: string) => boolean {
  const fold = (path: string): string => path.normalize().toLowerCase();
  const exact = new Set(paths);
  const bySpelling = new Map(paths.map((path) => [fold(path), path]));
  return (path) => {
    const namesake = bySpelling.get(fold(path));
    if (exact.has(path) || namesake === undefined) return exact.has(path);
    return statsOf(join(root, path))?.ino === statsOf(join(root, namesake))?.ino;
  };
}

/** Ignored files, such as a `__pycache__`, do not keep a folder from becoming a submodule. They stay in it. */
export async function withoutIgnored(repository: Repository, files: readonly string[]): Promise<string[]> {
  if (files.length === 0) return [];
  const input = files.map((path) => `./${path}\0`).join("");
  const args = ["check-ignore", "--no-index", "--stdin", "-z"];
  const ignored = new Set(await repository.entries(args, { input, accept: [1] }));
  return files.filter((path) => !ignored.has(`./${path}`) || path.endsWith("/.git"));
}
