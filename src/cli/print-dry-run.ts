import { structuredPatch } from "diff";
import type { FileOutcome, RunResult } from "../phases/api-types.js";
import { redact } from "../report/redact.js";
import { printable } from "../report/text.js";
import { fitLine } from "./fit-line.js";
import { colorsFor, print } from "./terminal.js";

const VERBS = {
  cloned: "clone",
  updated: "update",
  unchanged: "keep",
  left: "leave",
  skipped: "skip",
  failed: "fail on",
} as const;

/** Past these limits, finding the shortest diff would take too much memory and time. */
const [MOST_CHARACTERS, MOST_EDITS] = [8_000_000, 10_000];

/** Unless `isVerbose`, it leaves out the sources that the summary counts or a warning names. */
export function printDryRun({ sources, files }: RunResult, isVerbose: boolean): void {
  const { green, red, cyan, bold } = colorsFor("stdout");
  const paint = (line: string): string => {
    const color = /^(?:\+\+\+|---) /.test(line) ? bold : { "+": green, "-": red, "@": cyan }[line.charAt(0)];
    return color ? color(line) : line;
  };
  const plan = sources
    .filter(({ action }) => isVerbose || action === "cloned" || action === "updated")
    .map(
      ({ name, action, detail }) =>
        `would ${VERBS[action]} ${name}${action === "unchanged" ? " unchanged" : ""}${detail && `: ${detail}`}`,
    );
  for (const lines of [plan, ...files.map(unifiedDiff)])
    for (const line of lines) {
      const shown = printable(redact(line.replace(/\r$/, "")));
      // The lines of a diff stay whole, since a break would look like part of the file.
      print(`${shown.startsWith("would ") ? fitLine(shown, "stdout") : paint(shown)}\n`);
    }
}

function* unifiedDiff({ path, before, after }: FileOutcome): Generator<string> {
  if (before === after) return yield `would keep ${path} unchanged`;
  yield `--- ${before === undefined ? "/dev/null" : path}`;
  yield `+++ ${path}`;
  const isSmall = before !== undefined && before.length + after.length < MOST_CHARACTERS;
  const patch =
    isSmall && structuredPatch(path, path, before, after, "", "", { maxEditLength: MOST_EDITS, context: 3 });
  if (!patch) return yield* replacingAll(before ?? "", after);
  for (const { oldStart, oldLines, newStart, newLines, lines } of patch.hunks) {
    yield `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`;
    yield* lines;
  }
}

/** One hunk that removes every old line and adds every new one. */
function* replacingAll(before: string, after: string): Generator<string> {
  const linesOf = (text: string): string[] => (text === "" ? [] : text.replace(/\n$/, "").split("\n"));
  yield `@@ -${range(1, linesOf(before).length)} +${range(1, linesOf(after).length)} @@`;
  for (const [sign, text] of [
    ["-", before],
    ["+", after],
  ] as const) {
    for (const line of linesOf(text)) yield sign + line;
    if (text !== "" && !text.endsWith("\n")) yield "\\ No newline at end of file";
  }
}

function range(start: number, length: number): string {
  return `${length === 0 ? start - 1 : start},${length}`;
}
