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
