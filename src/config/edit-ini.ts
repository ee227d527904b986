// Edits the text of an INI file. Whatever an edit is not about stays as it is: comments, indentation, line ends and a
// missing final newline. Values and lines are written as given, so a literal `$` has to be passed as `$$`.
import { MxdevError } from "../report/problem.js";
import { beforeComment, indentOf, strip } from "../text/whitespace.js";
import { type IniEntry, type IniSection, parseIni } from "./ini.js";
import { isSettings } from "./schema.js";

const CONTINUATION_INDENT = "    ";

/** Sets an option to a value of one line. The section and the option are added if they are missing. */
export function setOption(text: string, section: string, key: string, value: string): string {
  const entry = findEntry(text, section, key);
  if (!entry) return addEntry(text, section, [`${key} = ${value}`.trimEnd()]);
  const [first = 0, ...continuations] = lineIndexesOf(entry);
  return splice(removeLines(text, continuations), first, 1, [withValue(lineAt(text, first), value)]);
}

/** Removes an option with all lines of its value. Comment lines stay. */
export function removeOption(text: string, section: string, key: string): string {
  const entry = findEntry(text, section, key);
  return entry ? removeLines(text, lineIndexesOf(entry)) : text;
}

/** Whether this text itself sets the option, even if only to an empty value. */
export function hasOption(text: string, section: string, key: string): boolean {
  return findEntry(text, section, key) !== undefined;
}

/** Removes the header of a section that has no options, and the blank line that `addSection` puts before it. */
export function removeEmptySection(text: string, section: string): string {
  const [found] = findSections(text, section);
  if (!found || found.entries.size > 0) return text;
  const index = (found.place.line ?? 0) - 1;
  const lines = splitLines(text);
  const next = lines.slice(index + 1).find((line) => strip(line) !== "" && !isComment(line));
  // A comment on the header is the user's text, and an indented header below would join the value above.
  if (!strip(lineAt(text, index)).endsWith("]") || indentOf(next ?? "") > 0) return text;
  return removeLines(text, index > 0 && strip(lineAt(text, index - 1)) === "" ? [index - 1, index] : [index]);
}

/** Adds an empty section at the end, unless the text has it already. */
function addSection(text: string, section: string): string {
  if (findSections(text, section).length > 0) return text;
  const lines = splitLines(text);
  const needsGap = strip(lines.at(-1) ?? "") !== "";
  return splice(text, lines.length, 0, [...(needsGap ? [""] : []), `[${section}]`]);
}

/** Adds lines, which may be `# comments`, to the end of a value. The section and the option are added if missing. */
export function appendToValue(text: string, section: string, key: string, lines: readonly string[]): string {
  const entry = findEntry(text, section, key);
  if (!entry) return addEntry(text, section, [`${key} =`, ...indented(lines, CONTINUATION_INDENT)]);
  return splice(text, lastLineIndexOf(entry) + 1, 0, indented(lines, continuationIndentOf(text, entry)));
}

/**
 * Replaces one line of a value with any number of lines, which may be `# comments`. `line` counts from 1, as in a
 * `Place`. Later lines move, so replace several from the bottom up.
 */
export function replaceValueLine(text: string, line: number, replacement: readonly string[]): string {
  const index = line - 1;
  const entry = [...parse(text).values()]
    .flatMap(({ entries }) => [...entries.values()])
    .find((candidate) => lineIndexesOf(candidate).includes(index));
  if (!entry) throw new RangeError(`line ${line} is not part of a value`);
  const old = lineAt(text, index);
  if (entry.place.line !== line) return splice(text, index, 1, indented(replacement, indentationOf(old)));
  // On the key's own line, a comment would be read as part of the value. Several lines therefore go below the key.
  const [only, ...more] = replacement;
  if (only !== undefined && more.length === 0 && !isComment(only))
    return splice(text, index, 1, [withValue(old, only)]);
  const bareKey = old.slice(0, old.search(/[=:]/) + 1);
  return splice(text, index, 1, [bareKey, ...indented(replacement, continuationIndentOf(text, entry))]);
}

function parse(text: string): ReadonlyMap<string, IniSection> {
  const { sections, problems } = parseIni(text, "the file to edit");
  if (problems.length > 0) throw new MxdevError(problems);
  return sections;
}

/** There can be several only for [settings], whose name is read in any letter case. */
function findSections(text: string, name: string): IniSection[] {
  return [...parse(text)].flatMap(([other, section]) =>
    other === name || (isSettings(other) && isSettings(name)) ? section : [],
  );
}

/** The entry that decides: a key is read in any letter case, and `url` beats `URL`. */
function findEntry(text: string, section: string, key: string): IniEntry | undefined {
  const entries = findSections(text, section).flatMap(({ entries }) => [...entries]);
  const exact = entries.findLast(([spelling]) => spelling === key);
  return (exact ?? entries.findLast(([spelling]) => spelling.toLowerCase() === key.toLowerCase()))?.[1];
}

/** Adds the lines of a new entry after the last entry of the section. */
function addEntry(original: string, name: string, lines: readonly string[]): string {
  const text = addSection(original, name);
  const section = findSections(text, name).at(-1);
  if (!section) throw new RangeError(`"${name}" cannot be the name of a section`);
  const last = [...section.entries.values()].at(-1);
  const index = last ? lastLineIndexOf(last) + 1 : (section.place.line ?? 0);
  // A line that is indented deeper than the key above it continues that key's value. So the new key is indented like
  // the previous key or, if it is the first, like the header that follows.
  const neighbour = last
    ? lineAt(text, lineIndexesOf(last)[0] ?? 0)
    : splitLines(text).find((line, at) => at >= index && strip(line) !== "" && !isComment(line));
  return splice(text, index, 0, indented(lines, indentationOf(neighbour ?? "")));
}

/** The key's line with another value. The key, the spacing and a trailing comment stay. */
function withValue(line: string, value: string): string {
  const valueStart = line.search(/[=:]/) + 1;
  const [key, rest] = [line.slice(0, valueStart), line.slice(valueStart)];
  const old = strip(beforeComment(rest));
  if (old === "") return `${key}${value && ` ${value}`}${strip(rest) && rest.replace(/^(?=#)/, " ")}`;
  return `${key}${indentationOf(rest)}${value}${rest.slice(indentOf(rest) + old.length)}`;
}

function continuationIndentOf(text: string, entry: IniEntry): string {
  const indentation = indentationOf(lineAt(text, lastLineIndexOf(entry)));
  return lineIndexesOf(entry).length > 1 ? indentation : indentation + CONTINUATION_INDENT;
}

/** The indexes, from 0, of the key's line and of the lines that continue its value. */
function lineIndexesOf({ lines }: IniEntry): number[] {
  return [...new Set(lines.map(({ place }) => (place.line ?? 0) - 1))];
}

function lastLineIndexOf(entry: IniEntry): number {
  return lineIndexesOf(entry).at(-1) ?? 0;
}

function isComment(line: string): boolean {
  return /^[#;]/.test(strip(line));
}

function indentationOf(line: string): string {
  return line.slice(0, indentOf(line));
}

function indented(lines: readonly string[], indentation: string): string[] {
  return lines.map((line) => indentation + line);
}

/** The lines of a text, each with its line end. */
function splitLines(text: string): string[] {
  return text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
}

function lineEndOf(line: string | undefined): string | undefined {
  return /(?:\r\n?|\n)$/.exec(line ?? "")?.[0];
}

function withoutLineEnd(line: string): string {
  return line.replace(/(?:\r\n?|\n)$/, "");
}

function lineAt(text: string, index: number): string {
  return withoutLineEnd(splitLines(text)[index] ?? "");
}

function removeLines(text: string, indexes: readonly number[]): string {
  return indexes.reduceRight((rest, index) => splice(rest, index, 1, []), text);
}

/** Like `Array.splice`, for lines. New lines end like the line that they replace, or else like the one above. */
function splice(text: string, index: number, removed: number, added: readonly string[]): string {
  if (added.some((line) => /[\r\n]/.test(line))) throw new RangeError("a line to write holds a line break");
  const lines = splitLines(text);
  const lineEnd = lineEndOf(lines[index + removed - 1]) ?? lineEndOf(lines[0]) ?? "\n";
  const lacksFinalNewline = text !== "" && !lineEndOf(lines.at(-1));
  const edited = splitLines(lacksFinalNewline ? text + lineEnd : text)
    .toSpliced(index, removed, ...added.map((line) => line + lineEnd))
    .join("");
  return lacksFinalNewline ? withoutLineEnd(edited) : edited;
}
