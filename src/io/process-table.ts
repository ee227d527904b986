import { readFileSync } from "node:fs";
import { codeOf } from "../report/problem.js";

export interface ProcessFacts {
  readonly parent: number;
  /** Tells this process from a later one that gets the same id. */
  readonly startedAt: string;
  readonly isZombie: boolean;
}

/** Undefined when the process is gone, or the system has no /proc. */
export function processFacts(pid: number): ProcessFacts | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return { parent: Number(fields[1]), startedAt: fields[19] ?? "0", isZombie: fields[0] === "Z" };
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** Sends a signal (0 only asks), and says whether the process was there. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

export function isRunning(pid: number, startedAt?: string): boolean {
  const facts = processFacts(pid);
  if (!facts) return signalProcess(pid, 0);
  return !facts.isZombie && (startedAt === undefined || facts.startedAt === startedAt);
}
