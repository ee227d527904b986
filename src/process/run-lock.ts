// One run at a time in a folder. A run announces itself with a file, and goes ahead if it then sees no other that is
// alive. Nobody ever takes over another's file, so two runs that find the same dead one cannot both go ahead.
import { existsSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileError, listFolder } from "../files/read-file.js";
import { touch } from "../files/write-files.js";
import { codeOf, messageOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { isRunning, machineName, processFacts } from "./process-table.js";

const CLAIM = /^\.mxdev-run\.(\w+)\.(\d+)\.(\d+)\.\d+$/;
const HEARTBEAT_MS = 1000;
/**
 * A run in another container or on another machine cannot be looked up. It counts as dead when its file is this old.
 */
const PRESUMED_DEAD_MS = 8000;
let serial = 0;

/** Waits for other runs in a folder. Returns the function that lets the next one in. */
export async function lockDirectory(
  { directory, log, signal }: Pick<Session, "directory" | "log" | "signal">,
  description = "this folder",
): Promise<() => void> {
  const machine = machineName();
  const own = `.mxdev-run.${machine}.${process.pid}.${processFacts(process.pid)?.startedAt ?? 0}.${serial++}`;
  const path = join(directory, own);
  for (let round = 0; ; round++) {
    try {
      writeFileSync(path, "");
    } catch (error) {
      if (!["EACCES", "EPERM", "EROFS"].includes(codeOf(error) ?? "")) throw fileError("write to", directory, error);
      log.debug("no-run-lock", `not waiting for other runs: ${messageOf(error)}`);
      return () => undefined;
    }
    const otherRun = listFolder(directory).find((name) => name !== own && isLiveClaim(directory, name, machine));
    if (!otherRun) break;
    rmSync(path);
    const pid = Number(CLAIM.exec(otherRun)?.[2]);
    if (round === 1 && pid !== process.pid)
      log.info("waiting", `Waiting for another mxdev in ${description} (process ${pid})`);
    await sleep(20 + Math.random() * 80, null, { signal });
  }
  const heartbeat = setInterval(() => existsSync(path) && touch(path), HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    rmSync(path, { force: true });
  };
}

/** Whether this file belongs to a run that is alive. The file of a dead run is removed. */
function isLiveClaim(directory: string, name: string, ownMachine: string): boolean {
  const [, machine, pid, startedAt] = CLAIM.exec(name) ?? [];
  if (!machine) return false;
  const path = join(directory, name);
  const hasHeartbeat =
    Math.abs(Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0)) < PRESUMED_DEAD_MS;
  // Where the system gives no start time, the id may have gone to a later process. Then the file must be fresh too.
  const isLive =
    machine === ownMachine ? isRunning(Number(pid), startedAt) && (startedAt !== "0" || hasHeartbeat) : hasHeartbeat;
  if (!isLive) rmSync(path, { force: true });
  return isLive;
}
