// The conversation with python/mxdev/_bridge/serve.py. Requests and replies are JSON, one a line.
import { MxdevError } from "../../report/problem.js";
import type { Session } from "../../session.js";
import { type JsonObject, parseObject } from "../../text/json.js";
import { hookLogger } from "../call.js";
import type { HookContext } from "../contract.js";
import { PrintedOutput } from "./printed-output.js";
import { type PythonProcess, startPython } from "./start-python.js";

export class PythonConnection {
  readonly #python: string;
  readonly #session: Session;
  readonly #logger: HookContext["logger"];
  readonly #process: PythonProcess;
  readonly #printed: PrintedOutput;
  #hasReportedDeath = false;

  constructor(python: string, session: Session) {
    this.#python = python;
    this.#session = session;
    this.#logger = hookLogger("python", session);
    this.#process = startPython(python, session);
    this.#printed = new PrintedOutput(this.#process.stderr, this.#logger.info);
  }

  async request(request: JsonObject): Promise<JsonObject> {
    const allPrinted = this.#printed.nextEndMark();
    this.#process.stdin.write(`${JSON.stringify(request)}\n`);
    const reply = await this.#nextReply();
    if (!reply) return this.#reportDeath();
    await Promise.race([allPrinted, this.#process.ended]);
    if (reply.error !== undefined) throw failureOf(reply, this.#session);
    return reply;
  }

  /** Lets Python exit by itself, so that it joins the hooks' threads, runs `atexit` handlers and flushes files. */
  async close(): Promise<void> {
    const { log, signal } = this.#session;
    this.#process.stdin.end();
    // Hooks may still log, and Python would block on a pipe that nobody reads.
    while (await this.#nextReply());
    const { isSuccess, reason } = await this.#process.ended;
    if (isSuccess || this.#hasReportedDeath || signal.aborted) return;
    log.warn({ code: "python-died", message: `${this.#python} failed after its hooks had run (${reason})` });
  }

  /** Shows the log records that come before the reply. Resolves to undefined when Python is gone. */
  async #nextReply(): Promise<JsonObject | undefined> {
    const { stdoutLines } = this.#process;
    for (let line = await stdoutLines.next(); !line.done; line = await stdoutLines.next()) {
      const received = parseObject(line.value) ?? { log: "info", message: line.value };
      const level = received.log;
      if (level !== "debug" && level !== "info" && level !== "warn") return received;
      this.#logger[level](String(received.message));
    }
    return undefined;
  }

  async #reportDeath(): Promise<never> {
    this.#session.signal.throwIfAborted();
    this.#hasReportedDeath = true;
    const message = `${this.#python} ended unexpectedly (${(await this.#process.ended).reason})`;
    const hint = "Repair that Python or its hooks, or set `python-hooks = false` in [settings].";
    throw new MxdevError({ code: "python-died", message, details: this.#printed.lastLines, hint });
  }
}

function failureOf({ error, traceback }: JsonObject, { log }: Session): MxdevError {
  log.emit({ level: "debug", code: "stack", message: "in Python", details: String(traceback).trimEnd().split("\n") });
  const [message = "", ...details] = String(error).split("\n");
  return new MxdevError({ code: "hook-failed", message, details, hint: "Run with -v for the traceback." });
}
