import type { Combined, Mention } from "./combine.js";
import { logicalLines } from "./logical-lines.js";
import { type FileKind, parseStatement } from "./statement.js";

/** Keeps the mentions true after a hook replaced the lines: those it dropped go, and those it added are the hook's. */
export function reconcile(
  before: Combined,
  after: Readonly<Record<FileKind, readonly string[]>>,
  hook: string,
): Combined {
  let { mentions } = before;
  for (const kind of ["requirements", "constraints"] as const) {
    if (after[kind] === before[kind]) continue;
    const [old, current] = [codes(before[kind]), codes(after[kind])];
    const added = [...current].flatMap((text): Mention[] => {
      const statement = old.has(text) ? undefined : parseStatement(text);
      if (statement?.kind !== "install" || !statement.requirement) return [];
      const { requirement, hasHashes } = statement;
      return [{ requirement, hasHashes, text, kind, place: { file: `the hook ${hook}` }, via: [] }];
    });
    const isDropped = ({ text, kind: its }: Mention): boolean => its === kind && old.has(text) && !current.has(text);
    mentions = [...mentions.filter((mention) => !isDropped(mention)), ...added];
  }
  return { requirements: after.requirements, constraints: after.constraints, mentions };
}

function codes(lines: readonly string[]): Set<string> {
  return new Set([...logicalLines(lines.join("\n"))].map(({ code }) => code));
}
