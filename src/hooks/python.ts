// Runs Python hooks in one child process. Requests and replies are JSON, one a line; python/mxdev_bridge.py is the other end.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { supervise } from "../io/child.js";
import { shippedFile } from "../io/installation.js";
import { isStringArray, type JsonObject, parseObject } from "../io/json.js";
import type { Session } from "../io/session.js";
import { MxdevError, messageOf } from "../report/problem.js";
import { hookLogger, type NamedHook } from "./call.js";
import type { Replacement, State } from "./contract.js";

const LAST_LINES = 6;

/** The virtualenv's Python, else the one on PATH. */
export function findPython(): string | undefined {
  const { VIRTUAL_ENV, PATH = "" } = process.env;
  const folders = [
    ...(VIRTUAL_ENV ? [join(VIRTUAL_ENV, "bin"), join(VIRTUAL_ENV, "Scripts")] : []),
    ...PATH.split(delimiter),
  ];
  const names = process.platform === "win32" ? ["python.exe"] : ["python3", "python"];
  return folders
    .flatMap((folder) => (folder ? names.map((name) => join(folder, name)) : []))
    .find((path) => existsSync(path));
}

/** The process ends with the session. */
export async function startPythonHooks(python: string, session: Session): Promise<NamedHook[]> {
  const request = connect(python, session);
  const { names, namespaces } = await request({ method: "load" });
  if (!isStringArray(names) || !isStringArray(namespaces)) return [];
  return names.map((name, index) => ({
    name,
    hook: {
      namespace: namespaces[index] ?? name,
      read: async (state) => (await request({ method: "read", index, state: asPythonState(state) })) as Replacement,
      write: async (state) => void (await request({ method: "write", index, state: asPythonState(state) })),
    },
  }));
}

function asPythonState({ configuration, ...lines }: State): JsonObject {
  const { settings, packages, hooks, overrides, ignores } = configuration;
  return { settings, packages, hooks, overrides, ignores, ...lines };
}

function connect(python: string, session: Session): (request: JsonObject) => Promise<JsonObject> {
  const { directory, signal, log } = session;
  log.debug("command", `${python} ${shippedFile("python", "mxdev_bridge.py")}`);
  const child = spawn(python, [shippedFile("python", "mxdev_bridge.py")], { cwd: directory });
  supervise(child, "python", { signal });
  const logger = hookLogger("python", session);
  const printed: string[] = [];
  createInterface(child.stderr).on("line", (line) => {
    printed.push(line);
    logger.info(line);
  });
  child.stdin.on("error", (error) => log.debug("python", `it no longer listens: ${messageOf(error)}`));
  const ending = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(messageOf(error)));
    child.on("close", (code, endedBy) => resolve(endedBy ? `signal ${endedBy}` : `exit code ${code}`));
  });
  const replies = createInterface(child.stdout)[Symbol.asyncIterator]();

  return async (request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    for (let next = await replies.next(); !next.done; next = await replies.next()) {
      const reply = parseObject(next.value) ?? { log: "info", message: next.value };
      if (reply.log === "debug" || reply.log === "info" || reply.log === "warn")
        logger[reply.log](String(reply.message));
      else if (reply.error === undefined) return reply;
      else {
        log.emit({
          level: "debug",
          code: "stack",
          message: "in Python",
          details: String(reply.traceback).trimEnd().split("\n"),
        });
        throw new MxdevError({
          code: "hook-failed",
          message: String(reply.error),
          hint: "Run with -v for the traceback.",
        });
      }
    }
    signal.throwIfAborted();
    const message = `${python} ended unexpectedly (${await ending})`;
    const hint = "Repair that Python or its hooks, or set `python-hooks = false` in [settings].";
    throw new MxdevError({ code: "python-died", message, details: printed.slice(-LAST_LINES), hint });
  };
}
