// Calls into hooks, and checks what comes back. Whatever goes wrong is reported under the hook's name.
import { resolve } from "node:path";
import { format } from "node:util";
import type { LogEvent } from "../report/log.js";
import { MxdevError, messageOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { isObject, isStringArray } from "../text/json.js";
import type { Hook, HookContext, State } from "./contract.js";
import { createState } from "./state.js";

export interface NamedHook {
  /** The name for messages: the npm package, the path, or the Python entry point. */
  readonly name: string;
  readonly hook: Hook;
}

export const METHODS = ["read", "fetched", "files", "write"] as const;

export class HookCaller {
  readonly #session: Session;
  readonly #dryRun: boolean;

  constructor(session: Session, dryRun: boolean) {
    this.#session = session;
    this.#dryRun = dryRun;
  }

  async read(named: NamedHook, state: State): Promise<State> {
    const result = await this.call(named, "read", state);
    if (result === undefined || result === null) return state;
    const { requirements = state.requirements, constraints = state.constraints } = isObject(result)
      ? result
      : { requirements: null };
    if (!isStringArray(requirements) || !isStringArray(constraints)) {
      throw malformed(
        named.name,
        "read() must return nothing, or { requirements, constraints } with arrays of strings",
      );
    }
    return createState(state.configuration, { requirements: asLines(requirements), constraints: asLines(constraints) });
  }

  async files(named: NamedHook, state: State): Promise<{ path: string; content: string }[]> {
    const result = (await this.call(named, "files", state)) ?? {};
    if (!isObject(result) || Symbol.iterator in result || !isStringArray(Object.values(result))) {
      throw malformed(named.name, "files() must return nothing, or an object of texts by path");
    }
    return Object.entries(result).map(([path, text]) => ({
      path: resolve(this.#session.directory, path),
      content: String(text),
    }));
  }

  async call({ name, hook }: NamedHook, method: (typeof METHODS)[number], state: State): Promise<unknown> {
    const { directory, signal } = this.#session;
    const context: HookContext = { logger: hookLogger(name, this.#session), directory, dryRun: this.#dryRun, signal };
    try {
      return await unlessAbandoned(hook[method]?.(state, Object.freeze(context)));
    } catch (error) {
      signal.throwIfAborted();
      throw hookFailure(`the hook ${name} failed in ${method}()`, error);
    }
  }
}

/**
 * If a hook's promise can never settle, Node just exits. This makes it an error, so that the previous files are put
 * back.
 */
async function unlessAbandoned(result: unknown): Promise<unknown> {
  if (!(result instanceof Promise)) return result;
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error("it returned a promise that never settles"));
    process.once("beforeExit", giveUp);
    result.then(resolve, reject).finally(() => process.off("beforeExit", giveUp));
  });
}

export function hookLogger(name: string, { log }: Session): HookContext["logger"] {
  const at =
    (level: LogEvent["level"]) =>
    (...parts: unknown[]): void => {
      const [first, ...details] = format(...parts).split("\n");
      const event = { code: "hook-message", message: `${name}: ${first}`, ...(details.length > 0 && { details }) };
      if (level === "warn") log.warn(event);
      else log.emit({ level, ...event });
    };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

export function hookFailure(what: string, cause: unknown): MxdevError {
  const [message = "", ...details] = messageOf(cause).split("\n");
  const hint = "Run with -v for the stack trace.";
  const problems =
    cause instanceof MxdevError
      ? cause.problems
      : [{ code: "hook-failed", message, details: details.slice(0, 5), hint }];
  return new MxdevError(
    problems.map((problem) => ({ ...problem, message: `${what}: ${problem.message}` })),
    { cause },
  );
}

export function malformed(name: string, fault: string): MxdevError {
  const hint = "See docs/hooks.md in the mxdev package for the contract.";
  return new MxdevError({ code: "malformed-hook", message: `the hook ${name} is malformed: ${fault}`, hint });
}

function asLines(items: readonly string[]): string[] {
  return items.flatMap((item) => item.replace(/\r?\n$/, "").split(/\r?\n/));
}
