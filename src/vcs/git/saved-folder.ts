// What is in mxdev's way is moved under the checkout's git folder, and never deleted.

import { cpSync, mkdirSync, mkdtempSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { encodeNames } from "../../files/name-bytes.js";
import { displayPath } from "../../files/paths.js";
import { removeTree } from "../../files/temporary.js";
import { codeOf } from "../../report/problem.js";
import type { Repository } from "./repository.js";
import { fileAbove, statsOf } from "./working-tree.js";

/** Makes a new folder such as `.git/mxdev-saved/2025-03-01-Xb3kQz` to move things into. */
export function createSavedFolder({ folders }: Repository): string {
  const parent = join(folders.own, "mxdev-saved");
  mkdirSync(parent, { recursive: true });
  return mkdtempSync(join(parent, `${new Date().toISOString().slice(0, 10)}-`));
}

/** Tells the user that `what` is now at `place`. */
export function reportSaved({ context }: Repository, what: string, place: string): void {
  context.remark(`moved ${what} to ${displayPath(context.session.directory, place)}`);
}

/** Moves files from one folder to the same paths in another. Returns those that stay, because their place is taken. */
export function moveWhereFree(paths: readonly string[], from: string, to: string): string[] {
  const staying: string[] = [];
  for (const path of paths) {
    if (fileAbove(to, path) !== undefined || statsOf(join(to, path))) staying.push(path);
    else {
      mkdirSync(encodeNames(dirname(join(to, path))), { recursive: true });
      moveAnywhere(join(from, path), join(to, path));
    }
  }
  return staying;
}

/** Like a rename. A linked working tree may be on another disk than its git folder, and then this copies first. */
export function moveAnywhere(from: string, to: string): void {
  try {
    renameSync(encodeNames(from), encodeNames(to));
  } catch (error) {
    if (codeOf(error) !== "EXDEV") throw error;
    cpSync(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
    removeTree(from);
  }
}
