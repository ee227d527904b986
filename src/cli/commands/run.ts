import { resolve } from "node:path";
import { run } from "../../pipeline.js";
import type { Invocation } from "../arguments.js";
import { logSummary } from "../summary.js";
import { isTerminal } from "../terminal.js";

export async function runCommand(invocation: Invocation): Promise<number> {
  const { flags, options, startedIn } = invocation;
  const { "no-fetch": noFetch, "fetch-only": fetchOnly, "dry-run": dryRun, only, strict, force } = flags;
  const depfile = flags.depfile && resolve(startedIn, flags.depfile);
  const hasTerminal = !noFetch && !flags.offline && isTerminal("stdin");
  const ask = hasTerminal ? (await import("../ask-question.js")).askOnTerminal : undefined;
  const result = await run({ ...options, noFetch, fetchOnly, dryRun, only, depfile, strict, force, ask });
  if (dryRun) (await import("../print-dry-run.js")).printDryRun(result, flags.verbose ?? false);
  logSummary(result, invocation);
  return 0;
}
