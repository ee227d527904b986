import { fstatSync, writeSync } from "node:fs";
import { styleText } from "node:util";
import { codeOf } from "../report/problem.js";

export type Stream = "stdout" | "stderr";

const STYLES = ["bold", "dim", "red", "green", "yellow", "cyan"] as const;
const DESCRIPTORS = { stdin: 0, stdout: 1, stderr: 2 } as const;

export type Colors = Readonly<Record<(typeof STYLES)[number], (text: string) => string>>;

/**
 * Setting up `process.stdout` takes a noticeable part of an offline run, so it is touched only for a character device.
 */
export function isTerminal(stream: Stream | "stdin"): boolean {
  return fstatSync(DESCRIPTORS[stream]).isCharacterDevice() && process[stream].isTTY === true;
}

/** Whether a person is watching this stream, and wants more than plain lines. */
export function isStyledTerminal(stream: Stream): boolean {
  const { CI, NO_COLOR, TERM } = process.env;
  return !NO_COLOR && TERM !== "dumb" && (!CI || CI === "false") && isTerminal(stream);
}

/** Below this width, breaking lines would not make them easier to read. */
const NARROWEST = 20;

/** The columns that a line may take. A pipe has no limit, unless `COLUMNS` sets one. */
export function widthOf(stream: Stream): number {
  const columns = (isTerminal(stream) && process[stream].columns) || Number(process.env.COLUMNS);
  return columns > 0 ? Math.max(Math.floor(columns), NARROWEST) : Number.POSITIVE_INFINITY;
}

export function colorsFor(stream: Stream): Colors {
  const isOn = isStyledTerminal(stream);
  return Object.fromEntries(
    STYLES.map((style) => [style, (text: string) => (isOn ? styleText(style, text, { validateStream: false }) : text)]),
  ) as Colors;
}

/** What a command was asked to print goes to stdout. Messages go through the log, to stderr. */
export function print(content: string | Buffer, stream: Stream = "stdout"): void {
  // Only Node's own stream gives the Windows console the right encoding.
  if (process.platform === "win32" && isTerminal(stream)) process[stream].write(content);
  else writeAll(DESCRIPTORS[stream], Buffer.from(content));
}

function writeAll(descriptor: number, bytes: Buffer): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // The reader has closed the pipe, as `head` does. The run goes on without printing.
      if (codeOf(error) === "EPIPE" || codeOf(error) === "EIO") return;
      if (codeOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

/** Pads the cells to the width of their columns. `paint` colours a cell after its width has been measured. */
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
