//   read ──hooks──▶ fetch ──hooks──▶ write ──hooks

import { setImmediate as nextTurn } from "node:timers/promises";
import { HookCaller } from "./hooks/call.js";
import type { State } from "./hooks/contract.js";
import type { ReadOptions, RunOptions, RunResult } from "./phases/api-types.js";
import { mentionUninstallable } from "./phases/check-checkouts.js";
import { configure } from "./phases/configure.js";
import { examine, readWithoutEffect } from "./phases/examine.js";
import { chooseSources, fetchSources, movedSources, verifyLocked } from "./phases/fetch.js";
import { callReadHooks, type Reading, readRequirements } from "./phases/read.js";
import { withSession } from "./phases/with-session.js";
import { findMissing, planFiles, writeOutputs } from "./phases/write.js";
import { lockDirectory } from "./process/run-lock.js";
import { MxdevError } from "./report/problem.js";
import { count } from "./report/text.js";
import type { Session } from "./session.js";

/** Does what the `mxdev` command does. An expected failure rejects with an `MxdevError`. */
export function run(options: RunOptions = {}): Promise<RunResult> {
  return withSession(options, async (session) => {
    const unlock = options.dryRun ? undefined : await lockDirectory(session);
    try {
      return { ...(await runPhases(options, session)), warnings: session.log.warnings };
    } finally {
      unlock?.();
    }
  });
}

/** Only reads, and gives the state as the hooks leave it. It may fill the cache, and changes nothing else. */
export function read(options: ReadOptions = {}): Promise<State> {
  return withSession(options, async (session) => {
    return (await readWithoutEffect(await configure(options, session))).state;
  });
}

/** The caller holds the lock on the folder. */
export async function runPhases(options: RunOptions, session: Session): Promise<Omit<RunResult, "warnings">> {
  const { fetchOnly, dryRun = false } = options;
  const project = await configure(options, session);
  const caller = new HookCaller(session, dryRun);
  const toFetch = await chooseSources(project, options);

  const readAll = async (): Promise<Reading> => {
    const reading = await readRequirements(project);
    return fetchOnly ? reading : callReadHooks(reading, project, caller);
  };
  const beingRead = readAll();
  // A hook's `read` may change the checkouts or their upstreams, so with such a hook no download starts early.
  if (!fetchOnly && project.hooks.some(({ hook }) => hook.read)) await beingRead;
  const sources = toFetch ? await fetchSources(toFetch, project, options, beingRead) : [];
  const reading = await beingRead;

  await verifyLocked(project, options, sources);
  // A hook may patch the checkouts, so they are examined after it.
  if (toFetch && !dryRun) for (const hook of project.hooks) await caller.call(hook, "fetched", reading.state);
  const moved = movedSources(project.configuration.sources, sources);
  const examined = await examine(project, reading, dryRun ? moved : []);
  mentionUninstallable(
    examined.withoutProject.filter((source) => moved.includes(source)),
    session,
  );

  const files = fetchOnly
    ? []
    : await planFiles(examined, findMissing(project, options, moved), caller, options.depfile);
  enforceStrict(options, session);
  if (fetchOnly || dryRun) return { sources, files };

  await writeOutputs(files, session, async () => {
    for (const hook of project.hooks) await caller.call(hook, "write", examined.state);
    // Node reports a rejection that a hook did not await one turn later, and the files must still be put back then.
    if (project.hookFiles.length > 0) await nextTurn();
    enforceStrict(options, session);
  });
  return { sources, files };
}

function enforceStrict({ strict }: RunOptions, { log, signal }: Session): void {
  signal.throwIfAborted();
  if (!strict || log.warnings.length === 0) return;
  const message = `--strict, and ${count(log.warnings.length, "warning")}: no file is written`;
  throw new MxdevError({ code: "strict", message, hint: "Settle the warnings above, or leave out --strict." });
}
