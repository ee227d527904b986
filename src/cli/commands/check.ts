import { HookCaller } from "../../hooks/call.js";
import type { Finding } from "../../packages/describe-conflict.js";
import type { ReadOptions } from "../../phases/api-types.js";
import { type AppliedFix, applyFixes } from "../../phases/apply-fixes.js";
import { noPythonProject } from "../../phases/check-checkouts.js";
import { configure } from "../../phases/configure.js";
import { readWithoutEffect } from "../../phases/examine.js";
import { withSession } from "../../phases/with-session.js";
import { findMissing, planFiles } from "../../phases/write.js";
import { lockDirectory } from "../../process/run-lock.js";
import type { LogEvent } from "../../report/log.js";
import { headline, type Problem, problemsOf, withoutSecrets } from "../../report/problem.js";
import { count, printable } from "../../report/text.js";
import type { Session } from "../../session.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { print } from "../terminal.js";

interface Report {
  readonly problems: readonly Finding[];
  /** These do not fail the check. */
  readonly notes: readonly Problem[];
  readonly fixed: readonly AppliedFix[];
}

/** These warnings are about the network, not about the project, so they do not fail the check. */
const NOT_FINDINGS = ["stale-cache"];

export async function checkCommand({ flags, options }: Invocation): Promise<number> {
  // Warnings are this command's output, so they are not logged as well.
  const onLog = (event: LogEvent): unknown =>
    (event.level !== "warn" || NOT_FINDINGS.includes(event.code)) && options.onLog?.(event);
  const first = await withSession({ ...options, onLog }, (session) => check(options, session, flags.fix === true));
  const report = first.fixed.length > 0 ? await checkAfterFixing(options, first.fixed) : first;
  print(flags.json ? formatJson(asJson(report)) : formatReport(report));
  return report.problems.length === 0 ? 0 : 1;
}

/** The outputs cannot have the new overrides yet. The report says to run mxdev, and does not count that as a problem. */
async function checkAfterFixing(options: ReadOptions, fixed: readonly AppliedFix[]): Promise<Report> {
  const { problems, notes } = await withSession({ ...options, onLog: undefined }, (session) =>
    check(options, session, false),
  );
  return { problems: problems.filter(({ code }) => code !== "outdated-output"), notes, fixed };
}

async function check(options: ReadOptions, session: Session, shouldFix: boolean): Promise<Report> {
  const unlock = shouldFix ? await lockDirectory(session) : undefined;
  const { problems, notes, fixed } = await examineOutputs(options, session, shouldFix)
    .catch((error: unknown): Report => ({ problems: problemsOf(error), notes: [], fixed: [] }))
    .finally(unlock);
  const warnings = session.log.warnings.filter(({ code }) => !NOT_FINDINGS.includes(code));
  return { problems: [...warnings, ...problems], notes: notes.map(withoutSecrets), fixed };
}

/** Goes through a run without fetching or writing. Its warnings go to the session's log. */
async function examineOutputs(options: ReadOptions, session: Session, shouldFix: boolean): Promise<Report> {
  const examined = await readWithoutEffect(await configure(options, session));
  const { project, fixes, notes, withoutProject } = examined;
  if (shouldFix && fixes.length > 0) {
    return { problems: [], notes, fixed: await applyFixes(fixes, project, options.configuration ?? "mx.ini") };
  }
  const missing = findMissing({ ...project, isOffline: true }, {}, []);
  const outdated = (await planFiles(examined, missing, new HookCaller(session, true)))
    .filter(({ before, after }) => before !== after)
    .map(({ path, before }) => ({
      code: "outdated-output",
      message: before === undefined ? "this is out of date: it has not been written yet" : "this is out of date",
      place: { file: path },
      hint: "Run mxdev. With --dry-run it shows the difference.",
    }));
  return { problems: [...withoutProject.map(noPythonProject), ...outdated], notes, fixed: [] };
}

/** `notes` and `fixed` are there only when they have an entry. */
function asJson({ problems, notes, fixed }: Report): object {
  const complete = ({ code, message, place, details, hint, override }: Finding): object => ({
    code,
    message,
    place: place ?? null,
    details: details ?? [],
    hint: hint ?? null,
    override: override ?? null,
  });
  return {
    ok: problems.length === 0,
    problems: problems.map(complete),
    ...(notes.length > 0 && { notes: notes.map(complete) }),
    ...(fixed.length > 0 && { fixed }),
  };
}

function formatReport({ problems, notes, fixed }: Report): string {
  const describe = (problem: Problem): string[] => [
    headline(problem),
    ...[...(problem.details ?? []), problem.hint ?? []].flat().map((line) => `  ${line}`),
  ];
  const lines = [
    ...fixed.flatMap(({ file, lines: added, reason }) => [
      `Added to version-overrides in ${file}: ${added.join(" and ")}`,
      `  ${reason}`,
    ]),
    ...notes.flatMap((note) => describe(note).with(0, `note: ${headline(note)}`)),
    ...problems.flatMap(describe),
    problems.length === 0 ? "No problems." : `${count(problems.length, "problem")}.`,
    ...(fixed.length > 0 ? ["Next: run mxdev, to write the files."] : []),
  ];
  return `${lines.map(printable).join("\n")}\n`;
}
