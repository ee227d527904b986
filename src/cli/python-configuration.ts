// Answers `mxdev.Configuration(path)` in python/mxdev/config.py: one JSON request on stdin, one reply on stdout.
// Both ends ship together, so this is no public interface.
import { text } from "node:stream/consumers";
import { MISSING_FILE } from "../config/layers.js";
import { pythonValues } from "../hooks/python/configuration-values.js";
import type { ReadOptions } from "../phases/api-types.js";
import { configure } from "../phases/configure.js";
import { withSession } from "../phases/with-session.js";
import { headline, MxdevError, type Problem } from "../report/problem.js";
import type { Session } from "../session.js";
import { isStringArray, type JsonObject, parseObject } from "../text/json.js";
import { usageError } from "./arguments.js";
import { print } from "./terminal.js";

export async function answerPython(signal: AbortSignal): Promise<number> {
  const { configuration, offline, threads, namespaces } = parseObject(await text(process.stdin)) ?? {};
  if (typeof configuration !== "string" || typeof threads !== "number" || !isStringArray(namespaces))
    throw usageError("this flag is only for the Python package mxdev");
  const options = { configuration, offline: offline === true, threads, signal };
  const reply = await withSession(options, async (session) => ({
    ...(await readValues(options, namespaces, session)),
    warnings: session.log.warnings.map(describe),
  }));
  print(`\n${JSON.stringify(reply)}\n`);
  return 0;
}

async function readValues(options: ReadOptions, namespaces: readonly string[], session: Session): Promise<JsonObject> {
  try {
    const { configuration, isOffline } = await configure(options, session, namespaces);
    return { values: pythonValues(configuration, isOffline) };
  } catch (error) {
    if (!(error instanceof MxdevError)) throw error;
    const { problems } = error;
    return { error: problems.map(describe).join("\n"), isMissing: problems.some(({ code }) => code === MISSING_FILE) };
  }
}

function describe(problem: Problem): string {
  return [headline(problem), ...(problem.details ?? []), problem.hint ?? []].flat().join("\n  ");
}
