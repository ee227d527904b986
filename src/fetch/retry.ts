import { setTimeout as sleep } from "node:timers/promises";
import type { Source } from "../config/source.js";
import { ATTEMPTS, backOffMs } from "../http/timeouts.js";
import { codeOf, formatPlace, MxdevError, messageOf, type Problem } from "../report/problem.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { SourceContext } from "../vcs/context.js";
import { type Synced, type SyncOptions, sync } from "./sync-checkout.js";

const TEMPORARY_FAILURES = ["network", "rate-limited", "changed-meanwhile"];

/**
 * Syncs one checkout, and tries again after a temporary failure. An error is returned as a result, so that other
 * sources go on.
 */
export async function attemptSync(
  source: Source,
  adapter: Adapter | undefined,
  context: SourceContext,
  options: SyncOptions,
): Promise<Synced> {
  const { signal, log } = context.session;
  for (let attempt = 1; ; attempt++) {
    try {
      return await sync(source, adapter, context, options);
    } catch (error) {
      signal.throwIfAborted();
      if (attempt === ATTEMPTS || !TEMPORARY_FAILURES.includes(codeOf(error) ?? ""))
        return failure(error, source, context);
      log.emit({ level: "debug", code: "retry", source: source.name, message: `trying again: ${messageOf(error)}` });
      await sleep(backOffMs(attempt), null, { signal });
    }
  }
}

function failure(error: unknown, source: Source, { session }: SourceContext): Synced {
  const isExpected = error instanceof MxdevError;
  // Any other error comes from a plug-in or from the file system, and its stack helps to find the cause.
  if (!isExpected && error instanceof Error)
    session.log.emit({ level: "debug", code: "stack", message: error.name, details: error.stack?.split("\n") });
  const problems = isExpected
    ? error.problems
    : [{ code: codeOf(error) === "missing-ref" ? "missing-ref" : "vcs-failed", message: messageOf(error) }];
  return {
    action: "failed",
    detail: problems[0]?.message ?? "",
    problems: problems.map((problem) => locate(problem, source)),
  };
}

function locate(problem: Problem, source: Source): Problem {
  const { name, places, isPinned } = source;
  const message = `${name}: ${problem.message}`;
  if (problem.code !== "missing-ref") {
    return {
      ...problem,
      message,
      place: places.url,
      hint: problem.hint ?? "Mend the cause, then run again. With -v, mxdev shows each command that it runs.",
    };
  }
  if (source.withoutLock)
    return {
      ...problem,
      message,
      place: places.ref,
      hint: "Run mxdev, then `mxdev lock`, to lock a revision that upstream has.",
    };
  const option = isPinned ? "rev" : "branch";
  const hint = `${places.ref === places.section ? "Set" : "Change"} \`${option}\` of [${name}] at ${formatPlace(places.ref)}.`;
  return { ...problem, message, place: places.ref, hint };
}
