import { join } from "node:path";
import { listFolder } from "../files/read-file.js";
import { ownerOfTemporary, removeTree } from "../files/temporary.js";
import type { Log } from "../report/log.js";
import { messageOf } from "../report/problem.js";
import { isRunning } from "./process-table.js";

/** Removes the temporary files and clones that killed runs have left in a folder. */
export function removeAbandonedFiles(folder: string, log: Log): void {
  for (const name of listFolder(folder)) {
    const pid = ownerOfTemporary(name);
    // A name with our own id is from an earlier process that had the same id, as is usual in containers.
    if (pid === undefined || (pid !== process.pid && isRunning(pid))) continue;
    try {
      removeTree(join(folder, name));
    } catch (error) {
      // A child of the killed run may still be writing there. It is in nobody's way, and the next run tries again.
      log.debug("leftover", `cannot remove ${name} yet: ${messageOf(error)}`);
    }
  }
}
