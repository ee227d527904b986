// The grammar of Python's configparser, with line numbers:
//
//   [section] ignored text
//   key = value              `:` works too, and the first of the two on the line divides it
//       continued value      any line indented deeper than its key, even after blank lines
//   # comment, ; comment     whole lines only, also inside a value

import type { Place, Problem } from "../report/problem.js";
import { beforeComment, indentOf, strip, withPlainSpaces } from "../text/whitespace.js";

export interface Line {
  readonly text: string;
  readonly place: Place;
}

export interface IniEntry {
  readonly place: Place;
  /** The value's lines, stripped. The first is what follows the `=`, even if that is empty. */
  readonly lines: readonly Line[];
}

export interface IniSection {
  readonly place: Place;
  readonly entries: ReadonlyMap<string, IniEntry>;
}

export interface IniFile {
  readonly sections: ReadonlyMap<string, IniSection>;
  readonly problems: readonly Problem[];
}

/** A file that is not INI at all would otherwise give one problem for each line. */
const MOST_PROBLEMS = 20;

/** `only` names one key of one section, in lower case. Everything else is then dropped, which saves memory. */
export function parseIni(text: string, file: string, only?: { section: string; key: string }): IniFile {
  const sections = new Map<string, IniSection>();
  const problems: Problem[] = [];
  let entries: Map<string, IniEntry> | undefined;
  let value: { lines: Line[]; indent: number; blanks: number } | undefined;

  const fail = (place: Place, message: string, hint: string): void => {
    problems.push({ code: "ini-syntax", message, place, hint });
  };

  function startSection(name: string, place: Place): void {
    const first = sections.get(name)?.place.line;
    if (first) fail(place, `section [${name}] is already at line ${first}`, "Merge the two sections.");
    entries = new Map();
    if (!only || name.toLowerCase() === only.section) sections.set(name, { place, entries });
  }

  function startEntry(content: string, place: Place): Line[] {
    const divider = content.search(/[=:]/);
    const key = strip(content.slice(0, Math.max(divider, 0)));
    const lines = [{ text: strip(content.slice(divider + 1)), place }];
    const first = entries?.get(key)?.place.line;
    if (!entries) fail(place, "this line comes before any section", "Start the file with [settings].");
    else if (content.startsWith("[") && key === "") fail(place, "this is not a section header", "Write it as [name].");
    else if (key === "")
      fail(place, "expected `key = value`", "Indent a line that continues a value; start a comment with #.");
    else if (first) fail(place, `"${key}" is already set at line ${first}`, "Remove one of the two.");
    else if (!only || key.toLowerCase() === only.key) entries.set(key, { place, lines });
    return lines;
  }

  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    if (problems.length >= MOST_PROBLEMS) break;
    const content = strip(raw);
    if (content === "" && value) value.blanks++;
    if (content === "" || content.startsWith("#") || content.startsWith(";")) continue;
    const place = { file, line: index + 1 };
    const indent = indentOf(raw);
    const header = headerName(content);
    if (value && indent > value.indent) {
      for (; value.blanks > 0; value.blanks--) value.lines.push({ text: "", place });
      value.lines.push({ text: content, place });
    } else if (header) {
      startSection(header, place);
      value = undefined;
    } else {
      value = { lines: startEntry(content, place), indent, blanks: 0 };
    }
  }
  return { sections, problems };
}

/**
 * Unlike configparser, this drops the spaces of `[ name ]`, and ends the name of `[name]  # see [other]` at the first
 * `]`.
 */
function headerName(content: string): string {
  if (!content.startsWith("[")) return "";
  const commentStart = content.search(/\]\s*[#;]/);
  const end = commentStart < 0 ? content.lastIndexOf("]") : commentStart;
  return end < 0 ? "" : strip(withPlainSpaces(content.slice(1, end)));
}

export function textOf(lines: readonly Line[]): string {
  return lines.map(({ text }) => text).join("\n");
}

const QUOTED =
  /^(?:"([^"]*)"|'([^']*)'|[\u201c\u201e]([^\u201c\u201d]*)[\u201c\u201d]|\u2018([^\u2019]*)\u2019)(?:\s+#.*)?$/;

/** Turns `"value"  # comment` into `value`. People add both to an option's line, and configparser would keep them. */
export function stripCommentAndQuotes(line: string): string {
  const plain = strip(withPlainSpaces(line));
  const quoted = QUOTED.exec(plain);
  return quoted ? quoted.slice(1).join("") : strip(beforeComment(plain));
}
