import { ANY_LINE_END, beforeComment, indentOf, strip, withPlainSpaces } from "../text/whitespace.js";

/** One or more physical lines that backslashes join. */
export interface LogicalLine {
  /** The number of the first physical line. */
  readonly number: number;
  readonly physical: readonly string[];
  /** The joined line, with its comment. */
  readonly text: string;
  /** What pip parses: joined and stripped, without the comment. */
  readonly code: string;
}

/** Matches the usual line, such as `name==1.0`, which has nothing to join, strip or cut off. */
const ONE_WORD = /^[\w.=-]*$/;

/** Joins as pip does: a comment line never continues, and ends the line that it follows. */
export function* logicalLines(content: string): Generator<LogicalLine> {
  const lines = content.split(ANY_LINE_END);
  if (lines.at(-1) === "") lines.pop();
  let physical: string[] = [];
  let text = "";
  for (let index = 0; index < lines.length; index++) {
    const raw = lines[index] ?? "";
    if (physical.length === 0 && ONE_WORD.test(raw)) {
      yield { number: index + 1, physical: [raw], text: raw, code: raw };
      continue;
    }
    const isComment = raw.charAt(indentOf(raw)) === "#";
    const line = isComment ? raw : withoutSpacesAfterBackslash(withPlainSpaces(raw));
    const continues = !isComment && line.endsWith("\\");
    // The space keeps a comment that ends a continued line from becoming part of its last word.
    if (isComment && text !== "") text += " ";
    text += continues ? withoutOuterBackslashes(line) : line;
    physical.push(line);
    if (continues && index < lines.length - 1) continue;
    yield { number: index + 2 - physical.length, physical, text, code: strip(beforeComment(text)) };
    physical = [];
    text = "";
  }
}

/** Drops spaces after a continuing backslash. pip would refuse the line, although a continuation was plainly meant. */
function withoutSpacesAfterBackslash(line: string): string {
  const trimmed = line.trimEnd();
  return trimmed !== line && /[ \t]\\$/.test(trimmed) && beforeComment(line) === line ? trimmed : line;
}

function withoutOuterBackslashes(line: string): string {
  let end = line.length;
  while (line[end - 1] === "\\") end--;
  return line.slice(0, end).replace(/^\\+/, "");
}
