// The last lines of a run.
import { relative } from "node:path";
import type { RunResult } from "../phases/api-types.js";
import { count } from "../report/text.js";
import { logNextStep } from "../uv/next-step.js";
import type { Invocation } from "./arguments.js";

export function logSummary(result: RunResult, { flags, log, startedIn }: Invocation): void {
  log.info("summary", summarize(result, flags["dry-run"] ?? false));
  const requirements = result.files.at(-1)?.path;
  if (!requirements || flags["dry-run"]) return;
  // The paths in the outputs are relative to the project.
  logNextStep(process.cwd(), requirements, log, relative(startedIn, process.cwd()));
}

function summarize({ sources, files, warnings }: RunResult, isDryRun: boolean): string {
  const tally = new Map<string, number>();
  for (const { action } of sources) tally.set(action, (tally.get(action) ?? 0) + 1);
  const actions = [...tally].sort(([a], [b]) => (a < b ? -1 : 1)).map(([action, amount]) => `${amount} ${action}`);
  const changed = files.filter(({ before, after }) => before !== after);
  // A dry run has already named each file, above its diff.
  const writing = isDryRun
    ? `Would change ${count(changed.length, "file")}.`
    : `Wrote ${files.map(({ path }) => path).join(", ") || "no files"}.`;
  return [
    ...(sources.length > 0 ? [`${count(sources.length, "source")}: ${actions.join(", ")}.`] : []),
    writing,
    ...(warnings.length > 0 ? [`${count(warnings.length, "warning")}.`] : []),
  ].join(" ");
}
