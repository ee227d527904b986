import { HookCaller } from "../../hooks/call.js";
import type { ReadOptions } from "../../phases/api-types.js";
import { configure } from "../../phases/configure.js";
import { readWithoutEffect } from "../../phases/read.js";
import { withSession } from "../../phases/with-session.js";
import { findMissing, planFiles } from "../../phases/write.js";
import type { LogEvent } from "../../report/log.js";
import { headline, type Problem, problemsOf } from "../../report/problem.js";
import { count, printable } from "../../report/text.js";
import type { Finding } from "../../requirements/conflicts.js";
import { excludedPins } from "../../requirements/excluded-pins.js";
import type { Session } from "../../session.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { print } from "../terminal.js";

/** These warnings are about the network, not about the project, so they do not fail the check. */
const NOT_FINDINGS = ["stale-cache"];

export function checkCommand({ flags, options }: Invocation): Promise<number> {
  // Warnings are this command's output, so they are not logged as well.
  const onLog = (event: LogEvent): unknown =>
    (event.level !== "warn" || NOT_FINDINGS.includes(event.code)) && options.onLog?.(event);
  return withSession({ ...options, onLog }, async (session) => {
    const errors = await examine(options, session).catch((error: unknown) => problemsOf(error));
    const findings: Finding[] = [...session.log.warnings.filter(({ code }) => !NOT_FINDINGS.includes(code)), ...errors];
    print(
      flags.json ? formatJson({ ok: findings.length === 0, problems: findings.map(asJson) }) : formatFindings(findings),
    );
    return findings.length === 0 ? 0 : 1;
  });
}

/** Goes through a run without fetching or writing, and returns the outdated files. Warnings go to the session's log. */
async function examine(options: ReadOptions, session: Session): Promise<Problem[]> {
  const project = await configure(options, session);
  const { state, mentions } = await readWithoutEffect(project);
  const { configuration } = project;
  for (const problem of excludedPins(configuration.sources, configuration, mentions)) session.log.warn(problem);
  const files = await planFiles(
    project,
    state,
    findMissing({ ...project, isOffline: true }, {}, []),
    new HookCaller(session, true),
  );
  return files
    .filter(({ before, after }) => before !== after)
    .map(({ path, before }) => ({
      code: "outdated-output",
      message: before === undefined ? "this is out of date: it has not been written yet" : "this is out of date",
      place: { file: path },
      hint: "Run mxdev. With --dry-run it shows the difference.",
    }));
}

function asJson({ code, message, place, details, hint, override }: Finding): object {
  return {
    code,
    message,
    place: place ?? null,
    details: details ?? [],
    hint: hint ?? null,
    override: override ?? null,
  };
}

function formatFindings(findings: readonly Finding[]): string {
  const lines = findings.flatMap((finding) => [
    headline(finding),
    ...[...(finding.details ?? []), finding.hint ?? []].flat().map((line) => `  ${line}`),
  ]);
  return `${[...lines, findings.length === 0 ? "No problems." : `${count(findings.length, "problem")}.`].map(printable).join("\n")}\n`;
}
