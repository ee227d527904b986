// Writes a disabled line as a comment, followed by whatever part of it still has to be installed.
import type { Source } from "../config/source.js";
import { formatExtras, type Requirement, withMarker } from "../pep508/requirement.js";
import { redact } from "../report/redact.js";
import { strip } from "../text/whitespace.js";
import type { Disabling, DisablingRules } from "./disabling-rules.js";
import { type LogicalLine, logicalLines } from "./logical-lines.js";
import { type FileKind, parseStatement } from "./statement.js";

export function asDisabledComment({ text, physical }: LogicalLine, reason: string): string {
  const whole = strip(physical.length > 1 ? text.replace(/\s+/g, " ") : text);
  return `# ${redact(whole)} -> mxdev disabled (${reason})`;
}

/** The line that a comment holds, if it was disabled for a source. */
export function lineDisabledForSource(comment: string): string | undefined {
  return /^# (.*) -> mxdev disabled \(source\)$/.exec(comment)?.[1];
}

export function disableLine(
  line: LogicalLine,
  requirement: Requirement,
  { reason, source, isMainPackage, hashedPin }: Disabling,
  kind: FileKind,
  isInstalled: (source: Source) => boolean,
): string[] {
  const comment = asDisabledComment(line, reason);
  const keepsExtras = requirement.extras.length > 0 && (isMainPackage || (source !== undefined && isInstalled(source)));
  if (kind === "constraints" || !(keepsExtras || reason === "version override")) return [comment];
  const unpinned = requirement.name + formatExtras(requirement.extras);
  // Where hashes are checked, older releases of pip want the version on the requirement itself.
  const required = withMarker(unpinned + (hashedPin?.specifiers ?? ""), requirement);
  return [comment, hashedPin ? `${required} ${hashedPin.hashes}` : required];
}

/** Disables further lines of an output that is already combined. */
export function disableLines(
  lines: readonly string[],
  kind: FileKind,
  rules: DisablingRules,
  isInstalled: (source: Source) => boolean,
): string[] {
  const result: string[] = [];
  for (const line of lines.length > 0 ? logicalLines(`${lines.join("\n")}\n`) : []) {
    const statement = line.code === "" ? undefined : parseStatement(line.code);
    const { requirement, isEditable = false } = statement?.kind === "install" ? statement : {};
    const disabled = requirement && rules(requirement, kind, isEditable);
    for (const written of disabled ? disableLine(line, requirement, disabled, kind, isInstalled) : line.physical)
      result.push(written);
  }
  return result;
}
