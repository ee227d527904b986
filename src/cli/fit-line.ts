import { isTerminal, widthOf } from "./terminal.js";

/**
 * On a terminal, breaks a long line at spaces and indents the rest. A long word, such as a URL, stays whole. This is
 * not done with wrap-ansi, because every run would have to load that.
 */
export function fitLine(line: string, stream: "stdout" | "stderr" = "stderr", indent = "  "): string {
  const width = isTerminal(stream) ? widthOf(stream) : Number.POSITIVE_INFINITY;
  const lines = [""];
  for (const word of line.length > width ? (line.match(/ *[^ ]+/g) ?? []) : [line]) {
    const last = lines.pop() ?? "";
    lines.push(
      ...(last === "" || last.length + word.length <= width ? [last + word] : [last, indent + word.trimStart()]),
    );
  }
  return lines.join("\n");
}
