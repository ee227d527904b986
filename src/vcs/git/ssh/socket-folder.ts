// The temporary folders that hold the sockets of shared connections.
import { once } from "node:events";
import { lstatSync, mkdtempSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listFolder } from "../../../files/read-file.js";
import { removeTree } from "../../../files/temporary.js";
import { isRunning } from "../../../process/process-table.js";
import type { Log } from "../../../report/log.js";
import { codeOf, messageOf } from "../../../report/problem.js";

/**
 * A socket's path must stay under 104 bytes. Our folder's name takes up to 24 of them, and ssh's name for a new socket
 * takes 57. ssh also reads spaces and `%` in the path as syntax.
 */
const USABLE_TEMPORARY_FOLDER = /^\/[\w./-]{0,19}$/;
const FOLDER_NAME = /^mxdev-ssh-(\d+)-[a-zA-Z\d]{6}$/;

function parentFolder(): string {
  return USABLE_TEMPORARY_FOLDER.test(tmpdir()) ? tmpdir() : "/tmp";
}

/** The name holds the process id, so that later runs can tell if the folder is abandoned. */
export function createSocketFolder(): string {
  return mkdtempSync(join(parentFolder(), `mxdev-ssh-${process.pid}-`));
}

/** Removes the folders that killed runs of this user have left. A failure is only logged. */
export async function removeAbandonedSocketFolders(log: Log): Promise<void> {
  const report = (error: unknown): undefined => {
    log.debug("leftover", `cannot remove the SSH folder of an earlier run: ${messageOf(error)}`);
  };
  for (const name of (await readdir(parentFolder()).catch(report)) ?? []) {
    const pid = Number(FOLDER_NAME.exec(name)?.[1]);
    if (pid && !isRunning(pid)) await removeIfUnused(join(parentFolder(), name)).catch(report);
  }
}

async function removeIfUnused(folder: string): Promise<void> {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  if (!stats?.isDirectory() || stats.uid !== process.getuid?.()) return;
  // A run in another container may share the temporary folder, and its process id means nothing here.
  for (const name of listFolder(folder)) if (!(await isDeadSocket(join(folder, name)))) return;
  removeTree(folder);
}

async function isDeadSocket(path: string): Promise<boolean> {
  if (!lstatSync(path).isSocket()) return false;
  const probe = connect(path);
  try {
    await once(probe, "connect");
    return false;
  } catch (error) {
    return codeOf(error) === "ECONNREFUSED";
  } finally {
    probe.destroy();
  }
}
