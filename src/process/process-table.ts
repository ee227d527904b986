// What the operating system says about other processes.
import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../report/problem.js";

/** Linux's PF_EXITING, among the flags in /proc/PID/stat. */
const EXITING_FLAG = 0x4;

interface ProcessFacts {
  readonly name: string;
  readonly parent: number;
  /** The start time, which tells this process from a later one that gets the same id. */
  readonly startedAt: string;
  /** It is a zombie, or Linux is taking it apart. Either way it runs no more code, and may have no directory. */
  readonly hasEnded: boolean;
}

export interface RunningProcess {
  readonly pid: number;
  readonly name: string;
  /** Its working directory. Undefined if the system does not let us see it. */
  readonly directory: string | undefined;
  readonly openFiles: readonly string[];
  /** Its arguments and its environment, as far as the system shows them. */
  readonly invocation: string;
}

/** Undefined when the process is gone, or the system has no /proc. */
export function processFacts(pid: number): ProcessFacts | undefined {
  const stat = unlessHidden(() => readFileSync(`/proc/${pid}/stat`, "utf8"));
  if (stat === undefined) return undefined;
  const nameEnd = stat.lastIndexOf(")");
  const fields = stat.slice(nameEnd + 2).split(" ");
  return {
    name: stat.slice(stat.indexOf("(") + 1, nameEnd),
    parent: Number(fields[1]),
    startedAt: fields[19] ?? "0",
    hasEnded: fields[0] === "Z" || (Number(fields[6]) & EXITING_FLAG) !== 0,
  };
}

/** Sends a signal, and says whether the process was there. The signal 0 only asks. */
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
  return !facts.hasEnded && (startedAt === undefined || facts.startedAt === startedAt);
}

/** A name that two processes share only if they see the same process ids, so not across containers. */
export function machineName(): string {
  const namespace = "/proc/self/ns/pid";
  return `${hostname()}_${existsSync(namespace) ? readlinkSync(namespace) : ""}`.replace(/\W/g, "");
}

/** The ids of a process and of all its descendants. */
export function processTree(root: number): Set<number> {
  const tree = new Set([root]);
  const parents = parentsByPid();
  for (const member of tree) for (const [pid, parent] of parents) if (parent === member) tree.add(pid);
  return tree;
}

/** The processes of one user. Undefined on a system that has neither /proc nor lsof. */
export function processesOf(uid: number): RunningProcess[] | undefined {
  return hasProcFolder() ? allPids().flatMap((pid) => describeFromProc(pid, uid) ?? []) : listWithLsof(uid);
}

function describeFromProc(pid: number, uid: number): RunningProcess | undefined {
  const folder = `/proc/${pid}`;
  const facts = processFacts(pid);
  if (!facts || facts.hasEnded || unlessHidden(() => statSync(folder).uid) !== uid) return undefined;
  const linkTarget = (name: string): string | undefined => unlessHidden(() => readlinkSync(`${folder}/${name}`));
  const text = (name: string): string => unlessHidden(() => readFileSync(`${folder}/${name}`, "utf8")) ?? "";
  const descriptors = unlessHidden(() => readdirSync(`${folder}/fd`)) ?? [];
  return {
    pid,
    name: facts.name,
    directory: linkTarget("cwd"),
    openFiles: descriptors.flatMap((descriptor) => linkTarget(`fd/${descriptor}`) ?? []),
    invocation: text("cmdline") + text("environ"),
  };
}

/** Every run loads this file for its lock, and an offline run is noticeably faster without `node:child_process`. */
function childProcess(): typeof import("node:child_process") {
  return process.getBuiltinModule("node:child_process");
}

/** `lsof -F` prints one field a line, after a letter: p for the id, c for the name, f and n for each file. */
function listWithLsof(uid: number): RunningProcess[] | undefined {
  const { stdout } = childProcess().spawnSync("lsof", ["-nPw", "-F", "pcfn", "-u", String(uid)], {
    encoding: "utf8",
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (!stdout) return undefined;
  const [, ...records] = stdout.split(/^p/m);
  return records.map((record) => ({
    pid: Number.parseInt(record, 10),
    name: /^c(.*)$/m.exec(record)?.[1] ?? "",
    directory: /^fcwd\nn(.*)$/m.exec(record)?.[1],
    openFiles: [...record.matchAll(/^f\d+\nn(.*)$/gm)].map(([, path = ""]) => path),
    invocation: "",
  }));
}

function parentsByPid(): Map<number, number | undefined> {
  if (process.platform === "win32") return new Map();
  if (hasProcFolder()) return new Map(allPids().map((pid) => [pid, processFacts(pid)?.parent]));
  const rows = childProcess()
    .execFileSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" })
    .matchAll(/(\d+) +(\d+)/g);
  return new Map([...rows].map(([, pid, parent]) => [Number(pid), Number(parent)]));
}

function hasProcFolder(): boolean {
  return existsSync("/proc/self/stat");
}

function allPids(): number[] {
  return readdirSync("/proc").map(Number).filter(Boolean);
}

/** Undefined if the process has just ended, or is not ours to look at. */
function unlessHidden<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}
