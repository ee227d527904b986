import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const TEMPORARY_NAME = /^\.mxdev-tmp\.(\d+)\.\w+$/;
/**
 * The random part tells our files from those of a dead process with the same id. In containers, ids repeat all the
 * time.
 */
const OWN_PREFIX = `.mxdev-tmp.${process.pid}.${Math.random().toString(36).slice(2, 8)}_`;
let serial = 0;

/**
 * A new name in `folder`, to rename from later. It holds the process id, so that later runs can tell if it is
 * abandoned.
 */
export function temporaryPath(folder: string): string {
  return join(folder, OWN_PREFIX + serial++);
}

/** Whether a path has, or lies below, one of this process's temporary names. */
export function isTemporary(path: string): boolean {
  return path.includes(OWN_PREFIX);
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

export async function inScratchFolder<T>(action: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "mxdev-scratch-"));
  try {
    return await action(folder);
  } finally {
    removeTree(folder);
  }
}

/** The id of the process that made this temporary name. Undefined for our own names, and for ordinary ones. */
export function ownerOfTemporary(name: string): number | undefined {
  return name.startsWith(OWN_PREFIX) ? undefined : Number(TEMPORARY_NAME.exec(name)?.[1]) || undefined;
}
