// The files in a working tree that git does not track, and so cannot give back.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { decodeNames, encodeNames } from "../../files/name-bytes.js";
import { VCS_FOLDERS } from "../working-copy.js";
import { filesAt } from "./changes.js";
import type { Repository } from "./repository.js";

/** Folders that hold only what a tool has made, wherever they are. */
const GENERATED_FOLDER =
  /(?:^|\/)(?:__pycache__|[^/]+\.egg-info|\.eggs|\.(?:pytest|mypy|ruff|mxdev)_cache|\.tox|\.nox|htmlcov|node_modules)\//;
const GENERATED_FILE = /\.(?:py[cod]|so|o|mo)$|(?:^|\/)(?:\.coverage(?:\.[^/]+)?|\.DS_Store)$/;
/** These names are too common to trust inside another folder, so they count only if git ignores them as a whole. */
const BUILD_FOLDER = /(?:^|\/)(?:_?build|dist)\/$/;
const BARE_REPOSITORY_ENTRIES = ["HEAD", "objects", "refs"];

/** The untracked files that are not ignored. A folder that holds no tracked file is one entry, with a final slash. */
export function untrackedPaths(repository: Repository): Promise<string[]> {
  return repository.entries([
    "ls-files",
    "--others",
    "--exclude-standard",
    "--directory",
    "--no-empty-directory",
    "-z",
  ]);
}

/** The ignored files and folders, as `untrackedPaths` lists them, other than caches and build products. */
export async function valuableIgnoredPaths(repository: Repository): Promise<string[]> {
  const args = ["ls-files", "--others", "--ignored", "--exclude-standard", "--directory", "-z"];
  const listed = await repository.entries(args);
  const entries = new Set(listed);
  // git lists a folder that holds only ignored things, and then those things too. They are the more exact answer.
  for (const path of listed) entries.delete(path.replace(/[^/]+\/?$/, ""));
  return [...entries].filter((path) => {
    if (isGenerated(path) || BUILD_FOLDER.test(path)) return false;
    return !path.endsWith("/") || !filesAt(repository.path, path.slice(0, -1)).every(isGenerated);
  });
}

function isGenerated(path: string): boolean {
  return GENERATED_FOLDER.test(path) || GENERATED_FILE.test(path);
}

/**
 * The checkouts of any VCS and the bare git repositories at or below `folder`, which is relative to `root`. git does
 * not list one that lies in an ignored or a tracked folder. The search follows no link, and stops at each find.
 */
export function findNestedRepositories(root: string, folder = ""): string[] {
  const entries = readdirSync(encodeNames(join(root, folder)), { withFileTypes: true, encoding: "buffer" }).map(
    (entry) => ({ name: decodeNames(entry.name), isFolder: entry.isDirectory() }),
  );
  const isOwnMetadata = (name: string): boolean => folder === "" && name === ".git";
  const isCheckout = entries.some(({ name }) => VCS_FOLDERS.includes(name) && !isOwnMetadata(name));
  const isBare = BARE_REPOSITORY_ENTRIES.every((wanted) => entries.some(({ name }) => name === wanted));
  if (isCheckout || isBare) return [folder || "."];
  return entries
    .filter(({ name, isFolder }) => isFolder && !isOwnMetadata(name))
    .flatMap(({ name }) => findNestedRepositories(root, folder ? `${folder}/${name}` : name));
}
