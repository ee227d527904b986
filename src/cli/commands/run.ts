import type { RunResult } from "../../phases/api-types.js";
import { run } from "../../pipeline.js";
import { count } from "../../report/text.js";
import { logNextStep } from "../../uv/next-step.js";
import type { Invocation } from "../arguments.js";
import { isTerminal } from "../terminal.js";

export async function runCommand({ flags, options, log }: Invocation): Promise<number> {
  const { "no-fetch": noFetch, "fetch-only": fetchOnly, "dry-run": dryRun, only, depfile, strict, force } = flags;
  const hasTerminal = !noFetch && !flags.offline && isTerminal("stdin");
  const ask = hasTerminal ? (await import("../ask-question.js")).askOnTerminal : undefined;
  const result = await run({ ...options, noFetch, fetchOnly, dryRun, only, depfile, strict, force, ask });
  if (dryRun) (await import("../print-dry-run.js")).printDryRun(result);
  log.info("summary", summarize(result, dryRun ? "Would write" : "Wrote"));
  const requirements = result.files.at(-1)?.path;
  if (requirements && !dryRun) logNextStep(options.directory ?? process.cwd(), requirements, log);
  return 0;
}

function summarize({ sources, files, warnings }: RunResult, verb: string): string {
  const tally = new Map<string, number>();
  for (const { action } of sources) tally.set(action, (tally.get(action) ?? 0) + 1);
  const actions = [...tally].sort(([a], [b]) => (a < b ? -1 : 1)).map(([action, amount]) => `${amount} ${action}`);
  const sentences = [
    ...(sources.length > 0 ? [`${count(sources.length, "source")}: ${actions.join(", ")}.`] : []),
    files.length > 0 ? `${verb} ${files.map(({ path }) => path).join(", ")}.` : `${verb} no files.`,
    ...(warnings.length > 0 ? [`${count(warnings.length, "warning")}.`] : []),
  ];
  return sentences.join(" ");
}
