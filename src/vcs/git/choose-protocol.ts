import { statSync } from "node:fs";
import { join } from "node:path";
import { listFolder } from "../../files/read-file.js";
import { originOf } from "../repository-url.js";
import type { Repository } from "./repository.js";
import { userConfig } from "./user-config.js";

const SMALL_REPOSITORY_BYTES = 10_000_000;

/**
 * Options for git when all refs are wanted. Protocol 0 sends them unasked, which saves a round
 * trip. It also sends a ref for every pull request, so it is only for small repositories, which have few.
 */
export async function quickestProtocol({ folders, context }: Repository, url: string): Promise<string[]> {
  if (!originOf(url) || (await userConfig(context)).some(([key]) => key === "protocol.version")) return [];
  const folder = join(folders.common, "objects", "pack");
  const packs = listFolder(folder);
  const bytes = packs.reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
  // The packs of a partial clone, or of one that borrows its objects, say nothing of the repository's size.
  const isSmall = bytes > 0 && bytes < SMALL_REPOSITORY_BYTES && !packs.some((name) => name.endsWith(".promisor"));
  return isSmall ? ["-c", "protocol.version=0"] : [];
}
