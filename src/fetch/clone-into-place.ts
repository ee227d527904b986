// A clone is made under a temporary name and renamed when it is complete, so that half of one never passes for a checkout.
import { existsSync, mkdirSync, renameSync, rmdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Source } from "../config/source.js";
import { fileError } from "../files/read-file.js";
import { inScratchFolder, removeTree, temporaryPath } from "../files/temporary.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { SourceContext } from "../vcs/context.js";
import type { Position } from "../vcs/contract.js";
import { writeNote } from "./note.js";
import { noteOfClone } from "./plan.js";

/** Undefined if a checkout has appeared at the path in the meantime. That one stays, and this clone is dropped. */
export async function cloneIntoPlace(
  source: Source,
  adapter: Adapter,
  context: SourceContext,
): Promise<Position | undefined> {
  const parent = dirname(source.path);
  const folder = temporaryPath(parent);
  onDisk(source, () => mkdirSync(parent, { recursive: true }));
  try {
    const position = await adapter.clone(source, folder, context);
    const metadata = adapter.metadataFolder(folder);
    if (metadata) writeNote(metadata, noteOfClone(source, position));
    try {
      if (existsSync(source.path)) rmdirSync(source.path);
      renameSync(folder, source.path);
      return position;
    } catch (error) {
      if (adapter.metadataFolder(source.path) !== undefined) return undefined;
      throw fileError("create", source.shownPath, error);
    }
  } finally {
    removeTree(folder);
  }
}

/**
 * A dry run makes a real clone in a scratch folder, since only that shows what would happen. To save time, the
 * clone downloads the files of the wanted commit only.
 */
export function cloneForDryRun(source: Source, adapter: Adapter, context: SourceContext): Promise<Position> {
  const lean = { ...source, filter: source.filter ?? "blob:none" };
  return inScratchFolder((scratch) => adapter.clone(lean, join(scratch, "clone"), context));
}

function onDisk({ shownPath }: Source, change: () => void): void {
  try {
    change();
  } catch (error) {
    throw fileError("create", shownPath, error);
  }
}
