import { logicalLines } from "./logical-lines.js";
import type { Mentions } from "./mentions.js";
import { type FileKind, parseStatement } from "./statement.js";

type Lines = Readonly<Record<FileKind, readonly string[]>>;

/**
 * Updates the mentions after a hook has replaced the lines. Dropped lines are forgotten, and added ones are credited to
 * the hook.
 */
export function trackHookChanges(mentions: Mentions, before: Lines, after: Lines, hook: string): void {
  for (const kind of ["requirements", "constraints"] as const) {
    if (after[kind] === before[kind]) continue;
    const [old, current] = [codesOf(before[kind]), codesOf(after[kind])];
    mentions.remove(kind, (text) => old.has(text) && !current.has(text));
    const origin = { kind, file: `the hook ${hook}`, via: [] };
    for (const text of current) {
      const statement = old.has(text) ? undefined : parseStatement(text);
      if (statement?.kind === "install" && statement.requirement) mentions.add(statement.requirement.key, text, origin);
    }
  }
}

function codesOf(lines: readonly string[]): Set<string> {
  const codes = new Set<string>();
  for (const { code } of logicalLines(lines.join("\n"))) codes.add(code);
  return codes;
}
