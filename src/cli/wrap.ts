import wrapAnsi from "wrap-ansi";
import { widthOf } from "./terminal.js";

/** Breaks a line for stdout at spaces, and indents each part. A word is cut only if it is wider than the terminal. */
export function wrap(line: string, indent = ""): string {
  const room = widthOf("stdout") - indent.length;
  const parts = Number.isFinite(room) ? wrapAnsi(line, room, { hard: true }).split("\n") : [line];
  return parts.map((part) => `${indent}${part}\n`).join("");
}
