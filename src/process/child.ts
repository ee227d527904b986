// Child processes. They never run through a shell, and an interrupt or a stall ends them with their descendants.

import { type ChildProcess, spawn } from "node:child_process";
import { decodeNames, encodeNames } from "../files/name-bytes.js";
import { codeOf, MxdevError, messageOf } from "../report/problem.js";
import { signalsToIgnore } from "./ignored-signals.js";
import { processTree, signalProcess } from "./process-table.js";

export interface Finished {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
  /** Whether a signal ended the program. The exit code is then 1. */
  readonly wasKilled: boolean;
}

interface Supervision {
  readonly signal: AbortSignal;
  /** The child is ended when it prints nothing for this long. */
  readonly silenceMs?: number;
  /** Once its stderr matches this, the child may be silent for any time. */
  readonly quietAfter?: RegExp;
  /** Keeps Ctrl-C from the child, and gives it this long to finish. Such a child cannot ask on the terminal. */
  readonly finishMs?: number;
}

export interface ProgramOptions extends Supervision {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly input?: string | Buffer;
  /** How to decode stdout. `latin1` gives one character for each byte, and `names` keeps file names that are not UTF-8. */
  readonly encoding?: "utf8" | "latin1" | "names";
  /** Lets the program ask on the terminal through its standard input and stderr. */
  readonly sharesTerminal?: boolean;
  /** Gets the bytes of both streams, in the order of arrival. The result then has no output. */
  onOutput?(piece: Buffer, stream: "stdout" | "stderr"): void;
}

/** A process that a child leaves running, such as SSH's connection master, keeps the pipes open after the exit. */
export const PIPE_GRACE_MS = 250;
const KILL_GRACE_MS = 2000;

export async function runProgram(program: string, args: readonly string[], options: ProgramOptions): Promise<Finished> {
  const { cwd, env, input, encoding, sharesTerminal, signal, finishMs, onOutput } = options;
  signal.throwIfAborted();
  const stdin = sharesTerminal ? "inherit" : "ignore";
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: [input === undefined ? stdin : "pipe", "pipe", "pipe"],
    // A terminal sends Ctrl-C to one process group, and a detached child has its own. Windows would open a console.
    detached: (finishMs !== undefined || isUnderNohup()) && process.platform !== "win32",
  });
  const throwIfEnded = supervise(child, program, options);
  const output: Record<"stdout" | "stderr", Buffer[]> = { stdout: [], stderr: [] };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]?.on("data", (piece: Buffer) => (onOutput ? onOutput(piece, stream) : output[stream].push(piece)));
  }
  if (sharesTerminal) child.stderr?.pipe(process.stderr, { end: false });
  await new Promise((resolve, reject) => {
    // A program that fails before it has read its input says so with its exit code.
    child.stdin?.on("error", (error) => codeOf(error) === "EPIPE" || reject(error));
    child.stdin?.end(typeof input === "string" ? encodeNames(input) : input);
    child.on("error", (error) => reject(cannotStart(program, error)));
    child.on("close", resolve);
    child.on("exit", () => setTimeout(() => setImmediate(resolve), PIPE_GRACE_MS).unref());
  });
  for (const stream of [child.stdout, child.stderr]) stream?.destroy();
  throwIfEnded();
  const stdout = Buffer.concat(output.stdout);
  return {
    exitCode: child.exitCode ?? 1,
    stdout: encoding === "names" ? decodeNames(stdout) : stdout.toString(encoding),
    stderr: Buffer.concat(output.stderr).toString(),
    wasKilled: child.signalCode !== null,
  };
}

/** Node cannot make a child ignore a hangup. A detached child does not get one, and without a terminal it loses nothing. */
function isUnderNohup(): boolean {
  return signalsToIgnore().includes("SIGHUP") && !process.stderr.isTTY;
}

/** Ends the child and its descendants on an interrupt or on silence. Returns a function that throws if it had to. */
export function supervise(
  child: ChildProcess,
  program: string,
  { signal, silenceMs, quietAfter, finishMs }: Supervision,
): () => void {
  let hasStalled = false;
  let deadline: NodeJS.Timeout | undefined;
  const onInterrupt = (): void => {
    if (finishMs === undefined) endWithDescendants(child);
    else deadline = setTimeout(endWithDescendants, finishMs, child);
  };
  const onSilence = (): void => {
    hasStalled = true;
    endWithDescendants(child);
  };
  let watchdog = silenceMs === undefined ? undefined : setTimeout(onSilence, silenceMs);
  const stopWatching = (): void => {
    clearTimeout(watchdog);
    watchdog = undefined;
  };
  child.stdout?.on("data", () => watchdog?.refresh());
  child.stderr?.on("data", (piece: Buffer) =>
    quietAfter?.test(piece.toString()) ? stopWatching() : watchdog?.refresh(),
  );
  signal.addEventListener("abort", onInterrupt);
  for (const event of ["exit", "error"]) {
    child.once(event, () => {
      stopWatching();
      clearTimeout(deadline);
      signal.removeEventListener("abort", onInterrupt);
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

/** Most children stay in our process group, so that they can ask on the terminal. So each gets a signal of its own. */
function endWithDescendants(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const tree = processTree(child.pid);
  for (const pid of tree) signalProcess(pid, "SIGTERM");
  const escalation = setTimeout(() => {
    for (const pid of tree) signalProcess(pid, "SIGKILL");
  }, KILL_GRACE_MS);
  child.once("exit", () => clearTimeout(escalation));
}
