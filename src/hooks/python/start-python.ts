// Starts the child process that runs python/mxdev/_bridge/serve.py.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { shippedFile } from "../../files/installation.js";
import { PIPE_GRACE_MS, supervise } from "../../process/child.js";
import { messageOf } from "../../report/problem.js";
import type { Session } from "../../session.js";

export interface PythonProcess {
  readonly stdin: Writable;
  readonly stdoutLines: AsyncIterator<string>;
  readonly stderr: Readable;
  /** Resolves once the process is gone and its pipes are closed. `reason` is for messages, such as `exit code 3`. */
  readonly ended: Promise<{ readonly isSuccess: boolean; readonly reason: string }>;
}

/** The process and its descendants are killed if the session's signal aborts while it runs. */
export function startPython(python: string, { directory, signal, log }: Session): PythonProcess {
  signal.throwIfAborted();
  const script = bridgeScript();
  log.debug("command", `${python} ${script}`);
  const child = spawn(python, [script], {
    cwd: directory,
    env: { ...process.env, MXDEV_BRIDGE_NODE: process.execPath },
  });
  supervise(child, "python", { signal });
  const { stdin, stdout, stderr } = child;
  stdin.on("error", (error) => log.debug("python", `it no longer listens: ${messageOf(error)}`));

  const lines = createInterface(stdout);
  const closePipes = (): void => {
    lines.close();
    stdout.destroy();
    stderr.destroy();
  };
  // A process that a hook left running may hold the pipes open after Python is gone.
  child.on("exit", () => setTimeout(closePipes, PIPE_GRACE_MS).unref());

  const ended: PythonProcess["ended"] = new Promise((resolve) => {
    child.on("error", (error) => resolve({ isSuccess: false, reason: messageOf(error) }));
    child.on("close", (code, endedBy) =>
      resolve({ isSuccess: code === 0, reason: endedBy ? `signal ${endedBy}` : `exit code ${code}` }),
    );
  });
  return { stdin, stdoutLines: lines[Symbol.asyncIterator](), stderr, ended };
}

/** The npm package holds the Python package. In the wheel it is the other way round. */
function bridgeScript(): string {
  const inNpmPackage = shippedFile("python", "mxdev");
  return join(existsSync(inNpmPackage) ? inNpmPackage : shippedFile(".."), "_bridge", "serve.py");
}
