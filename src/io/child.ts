// Child processes: never through a shell, and ended with their descendants on an interrupt or a stall.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { codeOf, MxdevError, messageOf } from "../report/problem.js";
import { processFacts, signalProcess } from "./process-table.js";
import { listFolder } from "./read-file.js";

export interface Finished {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Supervision {
  readonly signal: AbortSignal;
  /** Ends the child when it prints nothing for this long. */
  readonly silenceMs?: number;
  /** Once its stderr matches this, it may be silent. */
  readonly quietAfter?: RegExp;
}

interface ProgramOptions extends Supervision {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Lets the program ask on the terminal through its standard input and stderr. */
  readonly sharesTerminal?: boolean;
  /** Gets the bytes of both streams, in the order of arrival, in place of the result. */
  onOutput?(piece: Buffer, stream: "stdout" | "stderr"): void;
}

/** A process that a child leaves running, such as SSH's connection master, keeps the pipes open after the exit. */
export const PIPE_GRACE_MS = 250;
const KILL_GRACE_MS = 2000;

export async function runProgram(program: string, args: readonly string[], options: ProgramOptions): Promise<Finished> {
  const { cwd, env, sharesTerminal, signal, onOutput } = options;
  signal.throwIfAborted();
  const child = spawn(program, args, { cwd, env, stdio: [sharesTerminal ? "inherit" : "ignore", "pipe", "pipe"] });
  const verdict = supervise(child, program, options);
  const output: Record<"stdout" | "stderr", Buffer[]> = { stdout: [], stderr: [] };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]?.on("data", (piece: Buffer) => (onOutput ? onOutput(piece, stream) : output[stream].push(piece)));
  }
  if (sharesTerminal) child.stderr?.pipe(process.stderr, { end: false });
  const exitCode = await new Promise<number>((resolve, reject) => {
    child.on("error", (error) => reject(cannotStart(program, error)));
    child.on("close", (code) => resolve(code ?? 1));
    child.on("exit", (code) => setTimeout(() => setImmediate(resolve, code ?? 1), PIPE_GRACE_MS).unref());
  });
  for (const stream of [child.stdout, child.stderr]) stream?.destroy();
  verdict();
  return { exitCode, stdout: Buffer.concat(output.stdout).toString(), stderr: Buffer.concat(output.stderr).toString() };
}

/** Ends the child and its descendants on abort or silence. Returns a function that throws if it had to. */
export function supervise(
  child: ChildProcess,
  program: string,
  { signal, silenceMs, quietAfter }: Supervision,
): () => void {
  let hasStalled = false;
  const end = (): void => endTree(child);
  const stall = (): void => {
    hasStalled = true;
    end();
  };
  let watchdog = silenceMs === undefined ? undefined : setTimeout(stall, silenceMs);
  const stopWatching = (): void => {
    clearTimeout(watchdog);
    watchdog = undefined;
  };
  child.stdout?.on("data", () => watchdog?.refresh());
  child.stderr?.on("data", (piece: Buffer) =>
    quietAfter?.test(piece.toString()) ? stopWatching() : watchdog?.refresh(),
  );
  signal.addEventListener("abort", end);
  for (const event of ["exit", "error"]) {
    child.once(event, () => {
      stopWatching();
      signal.removeEventListener("abort", end);
    });
  }
  return () => {
    signal.throwIfAborted();
    if (!hasStalled) return;
    throw new MxdevError({
      code: "stalled",
      message: `${program} timed out: nothing arrived for ${(silenceMs ?? 0) / 1000} seconds`,
      hint: "Check the network. For a slow server, raise MXDEV_TIMEOUT (in seconds).",
    });
  };
}

export function cannotStart(program: string, cause: unknown): MxdevError {
  const message = codeOf(cause) === "ENOENT" ? "was not found" : `cannot be started: ${messageOf(cause)}`;
  const hint = `Install ${program}, and make sure that it is on PATH.`;
  return new MxdevError({ code: "missing-program", message: `the program ${program} ${message}`, hint }, { cause });
}

/** Children stay in our process group so that they can ask on the terminal, and so have to be found one by one. */
function endTree(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const tree = new Set([child.pid]);
  const parents = parentsByPid();
  for (const member of tree) for (const [pid, parent] of parents) if (parent === member) tree.add(pid);
  for (const pid of tree) signalProcess(pid, "SIGTERM");
  const escalation = setTimeout(() => {
    for (const pid of tree) signalProcess(pid, "SIGKILL");
  }, KILL_GRACE_MS);
  child.once("exit", () => clearTimeout(escalation));
}

function parentsByPid(): Map<number, number | undefined> {
  if (process.platform === "win32") return new Map();
  if (existsSync("/proc/self/stat")) {
    return new Map(
      listFolder("/proc")
        .map(Number)
        .filter(Boolean)
        .map((pid) => [pid, processFacts(pid)?.parent]),
    );
  }
  const rows = execFileSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" }).matchAll(/(\d+) +(\d+)/g);
  return new Map([...rows].map(([, pid, parent]) => [Number(pid), Number(parent)]));
}
