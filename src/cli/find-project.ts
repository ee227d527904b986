import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { isFile } from "../files/read-file.js";

const CONFIGURATION = "mx.ini";

/** The nearest folder above `start` that has an mx.ini. Undefined if `start` has one itself, or none has. */
export function findProjectAbove(start: string): string | undefined {
  if (existsSync(join(start, CONFIGURATION))) return undefined;
  for (let folder = start; dirname(folder) !== folder; ) {
    folder = dirname(folder);
    const path = join(folder, CONFIGURATION);
    if (isFile(path)) return isTrusted(path, start) ? folder : undefined;
  }
  return undefined;
}

/** A configuration can run hooks, so one that a stranger has put into a folder such as /tmp must not be picked up. */
function isTrusted(path: string, start: string): boolean {
  return [process.getuid?.(), statSync(start).uid].includes(statSync(path).uid);
}
