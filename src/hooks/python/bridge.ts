// Runs Python hooks in one child process. Requests and replies are JSON, one a line.
// The other end is python/mxdev/_bridge/serve.py.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { shippedFile } from "../../files/installation.js";
import { PIPE_GRACE_MS, supervise } from "../../process/child.js";
import { MxdevError, messageOf } from "../../report/problem.js";
import type { Session } from "../../session.js";
import { type JsonObject, parseObject } from "../../text/json.js";
import { hookLogger, type NamedHook } from "../call.js";
import type { State } from "../contract.js";
import { asHook } from "../load.js";
import type { PythonValues } from "./configuration-values.js";

const LAST_LINES = 6;
/** The bridge prints this to stderr after each reply, so that all that a hook printed is shown before the run ends. */
const END_OF_OUTPUT = "\0end of output";

/** What the bridge tells of each hook. */
interface Description {
  readonly name: string;
  readonly namespace: unknown;
  readonly methods: readonly string[];
}

interface Loading {
  /** The entry points of hooks that another Python already runs. */
  readonly skip: readonly string[];
  values(): PythonValues;
}

/** The process ends with the session. */
export async function startPythonHooks(python: string, loading: Loading, session: Session): Promise<NamedHook[]> {
  const request = connect(python, session);
  const { hooks } = await request({ method: "load", skip: loading.skip });
  return (hooks as readonly Description[]).map(({ name, namespace, methods }, index) => {
    const remote = (method: string) => (state: State) => {
      const { requirements, constraints } = state;
      return request({ method, index, configuration: loading.values(), requirements, constraints });
    };
    const calls = Object.fromEntries(methods.map((method) => [method, remote(method)]));
    return { name, hook: asHook(name, { namespace, ...calls }) };
  });
}

/** The npm package holds the Python package. In the wheel it is the other way round. */
function bridgeScript(): string {
  const inNpmPackage = shippedFile("python", "mxdev");
  return join(existsSync(inNpmPackage) ? inNpmPackage : shippedFile(".."), "_bridge", "serve.py");
}

function connect(python: string, session: Session): (request: JsonObject) => Promise<JsonObject> {
  const { directory, signal, log } = session;
  const script = bridgeScript();
  log.debug("command", `${python} ${script}`);
  const child = spawn(python, [script], {
    cwd: directory,
    env: { ...process.env, MXDEV_BRIDGE_NODE: process.execPath },
  });
  supervise(child, "python", { signal });
  const logger = hookLogger("python", session);
  const printed: string[] = [];
  let onEndOfOutput = (): void => {};
  createInterface(child.stderr).on("line", (line) => {
    if (line.endsWith(END_OF_OUTPUT)) onEndOfOutput();
    if (line === END_OF_OUTPUT) return;
    const text = line.replace(END_OF_OUTPUT, "");
    printed.push(text);
    logger.info(text);
  });
  child.stdin.on("error", (error) => log.debug("python", `it no longer listens: ${messageOf(error)}`));
  // A process that a hook left running may hold the pipes open after Python is gone.
  const lines = createInterface(child.stdout);
  child.on("exit", () =>
    setTimeout(() => {
      lines.close();
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
    }, PIPE_GRACE_MS).unref(),
  );
  const ending = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(messageOf(error)));
    child.on("close", (code, endedBy) => resolve(endedBy ? `signal ${endedBy}` : `exit code ${code}`));
  });
  const replies = lines[Symbol.asyncIterator]();

  return async (request) => {
    const endOfOutput = new Promise<void>((resolve) => {
      onEndOfOutput = resolve;
    });
    child.stdin.write(`${JSON.stringify(request)}\n`);
    for (let next = await replies.next(); !next.done; next = await replies.next()) {
      const reply = parseObject(next.value) ?? { log: "info", message: next.value };
      if (reply.log === "debug" || reply.log === "info" || reply.log === "warn") {
        logger[reply.log](String(reply.message));
        continue;
      }
      await Promise.race([endOfOutput, ending]);
      if (reply.error !== undefined) throw failureOf(reply, session);
      return reply;
    }
    signal.throwIfAborted();
    const message = `${python} ended unexpectedly (${await ending})`;
    const hint = "Repair that Python or its hooks, or set `python-hooks = false` in [settings].";
    throw new MxdevError({ code: "python-died", message, details: printed.slice(-LAST_LINES), hint });
  };
}

function failureOf({ error, traceback }: JsonObject, { log }: Session): MxdevError {
  log.emit({ level: "debug", code: "stack", message: "in Python", details: String(traceback).trimEnd().split("\n") });
  const [message = "", ...details] = String(error).split("\n");
  return new MxdevError({ code: "hook-failed", message, details, hint: "Run with -v for the traceback." });
}
