import { structuredPatch } from "diff";
import type { FileOutcome, RunResult } from "../phases/result.js";
import { redact } from "../report/redact.js";
import { printable } from "../report/text.js";
import { colorsFor, print } from "./terminal.js";

const VERBS = {
  cloned: "clone",
  updated: "update",
  unchanged: "keep",
  left: "leave",
  skipped: "skip",
  failed: "fail on",
} as const;

export function printDryRun({ sources, files }: RunResult): void {
  const { green, red, cyan, bold } = colorsFor("stdout");
  const paint = (line: string): string => {
    const color = /^(?:\+\+\+|---) /.test(line) ? bold : { "+": green, "-": red, "@": cyan }[line.charAt(0)];
    return color ? color(line) : line;
  };
  const plan = sources.map(
    ({ name, action, detail }) =>
      `would ${VERBS[action]} ${name}${action === "unchanged" ? " unchanged" : ""}${detail && `: ${detail}`}`,
  );
  for (const line of [...plan, ...files.flatMap(unifiedDiff)])
    print(`${paint(printable(redact(line.replace(/\r$/, ""))))}\n`);
}

function unifiedDiff({ path, before, after }: FileOutcome): string[] {
  if (before === after) return [`would keep ${path} unchanged`];
  const { hunks } = structuredPatch(path, path, before ?? "", after, "", "", { context: 3 });
  const range = (start: number, length: number): string => `${length === 0 ? start - 1 : start},${length}`;
  return [
    `--- ${before === undefined ? "/dev/null" : path}`,
    `+++ ${path}`,
    ...hunks.flatMap((hunk) => [
      `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
      ...hunk.lines,
    ]),
  ];
}
