import { createColors } from "picocolors";

export type Colors = ReturnType<typeof createColors>;

/** Whether a person is watching this stream, and wants more than plain lines. */
export function isFancy(stream: NodeJS.WriteStream): boolean {
  const { CI, NO_COLOR, TERM } = process.env;
  return stream.isTTY === true && !NO_COLOR && TERM !== "dumb" && (!CI || CI === "false");
}

export function colorsFor(stream: NodeJS.WriteStream): Colors {
  return createColors(isFancy(stream));
}

/** What a command was asked to print. Messages go through the log, to stderr. */
export function print(text: string): void {
  process.stdout.write(text);
}

/** Cells padded to their columns. `paint` colours a cell after it is measured. */
export function formatTable(
  rows: readonly (readonly string[])[],
  paint: (cell: string, row: number, column: number) => string,
): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  const lines = rows.map((row, at) =>
    row.map((cell, column) => (cell && paint(cell, at, column)) + " ".repeat((widths[column] ?? 0) - cell.length)),
  );
  return lines.map((cells) => `${cells.join("  ").trimEnd()}\n`).join("");
}
