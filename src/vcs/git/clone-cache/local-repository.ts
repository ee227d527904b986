// A temporary repository with links to the cache's packs. git works with that, and never sees the cache itself.
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listFolder, readText } from "../../../files/read-file.js";
import { doubt } from "../doubt.js";
import type { Listing } from "../listing/wire-format.js";
import { createMirror } from "../local-mirror.js";
import type { Repository } from "../repository.js";
import type { Manifest } from "./entry.js";

export function packsOf(gitFolder: string): string {
  return join(gitFolder, "objects", "pack");
}

/** Without a listing, the refs only tell git which history it need not download. */
export function createLocalRepository(folder: string, { tips }: Manifest, listing: Listing | undefined): void {
  createMirror(folder, listing ?? { refs: new Map(tips.map((id) => [`refs/tags/${id}-cached`, id])) });
}

/** Makes a clone independent of its reference. `git clone --dissociate` would rewrite every object for that. */
export function takeOverPacks({ folders }: Repository, reference: string): void {
  const [from, to] = [packsOf(reference), packsOf(folders.common)];
  const alternates = join(folders.common, "objects", "info", "alternates");
  if (readText(alternates)?.trim().includes("\n")) throw doubt("the clone borrows objects from elsewhere too");
  for (const name of listFolder(from)) if (!existsSync(join(to, name))) renameSync(join(from, name), join(to, name));
  rmSync(alternates, { force: true });
}
