// Edits the lists `override-dependencies` and `constraint-dependencies` in `pyproject.toml`.
import type { AST } from "toml-eslint-parser";
import {
  type Adjustment,
  adjustmentLines,
  findAdjustments,
  isMarkedOurs,
  OURS_FROM_HERE,
  setAside,
} from "./marker-comments.js";
import { type Pyproject, type Splice, unsupported } from "./pyproject.js";

export type ListKey = "override-dependencies" | "constraint-dependencies";

export function findList(document: Pyproject, key: ListKey): AST.TOMLArray | undefined {
  const value = document.entries("tool", "uv", key)[0]?.node.value;
  if (!value || value.type === "TOMLArray") return value;
  throw unsupported(value, `${key} is not a list`, "Write it as a list of strings.");
}

export function stringsIn(list: AST.TOMLArray | undefined): (AST.TOMLStringValue & { type: "TOMLValue" })[] {
  return (list?.elements ?? []).filter((element) => element.type === "TOMLValue" && element.kind === "string");
}

/**
 * Removes mxdev's lines from a list. `isDisposable` says that mxdev made the list, so that it may go if it stays empty.
 */
export function removeOwnLines(document: Pyproject, key: ListKey): { document: Pyproject; isDisposable: boolean } {
  const list = findList(document, key);
  if (!list) return { document, isDisposable: true };
  const marker = document.commentsWithin(list.range).find(({ value }) => `#${value}`.startsWith(OURS_FROM_HERE));
  const { comment, made } = findAdjustments(document, list.range);
  const ours = list.elements.filter(({ range }) => isMarkedOurs(document, range[1]));
  const splices = marker
    ? [{ start: document.startOfInsertion(marker.range[0]), end: endOfContent(document, list) }]
    : [...ours, ...(comment ? [comment] : [])].map(({ range }) => document.removeLines(range));
  const withdrawn = document.edit(splices);
  return {
    document: withdrawn.edit(undo(withdrawn, key, made)),
    isDisposable: splices.length > 0 && !made.includes("container"),
  };
}

function undo(document: Pyproject, key: ListKey, made: readonly string[]): Splice[] {
  const list = findList(document, key);
  if (!list) return [];
  const last = list.elements.at(-1)?.range[1];
  const [start, end] = [endOfContent(document, list), list.range[1] - 1];
  const endsInComment = document.commentsWithin(list.range).some(({ range }) => range[1] === start);
  return [
    ...(made.includes("comma") && last !== undefined && document.text[last] === ","
      ? [{ start: last, end: last + 1 }]
      : []),
    ...(made.includes("line break") && !endsInComment ? [{ start, end }] : []),
  ];
}

/** Comments out the user's `displaced` entries. Deletes the `adopted` ones, which mxdev is about to write itself. */
export function clearEntries(
  document: Pyproject,
  displaced: readonly AST.TOMLNode[],
  adopted: readonly AST.TOMLNode[],
): Pyproject {
  const withComma = ({ range: [start, end] }: AST.TOMLNode): AST.Range => {
    const next = document.ast.tokens.find(({ range }) => range[0] >= end);
    return [start, next?.value === "," ? next.range[1] : end];
  };
  const remove = ([start, end]: AST.Range): Splice =>
    document.restOfLine(end).trim() === "" ? document.removeLines([start, end]) : { start, end };
  return document.edit([
    ...displaced.map((node) => setAside(document, withComma(node))),
    ...adopted.map((node) => remove(withComma(node))),
  ]);
}

/**
 * Appends mxdev's lines to a list. If that takes a comma or a line break, a comment after the first line records it.
 */
export function putInList(
  document: Pyproject,
  key: ListKey,
  lines: readonly string[],
  isDisposable: boolean,
): Pyproject {
  const list = findList(document, key);
  const isEmpty = list !== undefined && /^\[\s*\]$/.test(document.text.slice(...list.range));
  if (lines.length === 0)
    return document.edit(isEmpty && isDisposable ? [document.removeLines(list.parent.range)] : []);
  const indent =
    (list?.elements[0] && /\n([ \t]+)$/.exec(document.text.slice(list.range[0], list.elements[0].range[0]))?.[1]) ??
    "    ";
  const indented = (block: readonly string[]): string[] => block.map((line) => indent + line);
  if (!list) {
    const entry = [`${document.uvSection.prefix}${key} = [`, ...indented(lines), "]"];
    return document.edit([document.insertLines(document.endOfUvSection, entry)]);
  }
  const at = endOfContent(document, list);
  const last = list.elements.at(-1)?.range[1];
  const needsComma = last !== undefined && document.ast.tokens.find(({ range }) => range[0] >= last)?.value !== ",";
  const needsBreak = at === list.range[1] - 1;
  const adjustments: Adjustment[] = [
    ...(needsComma ? (["comma"] as const) : []),
    ...(needsBreak ? (["line break"] as const) : []),
    ...(isEmpty && !isDisposable ? (["container"] as const) : []),
  ];
  const block = indented([...lines.slice(0, 1), ...adjustmentLines(adjustments), ...lines.slice(1)]);
  return document.edit([
    ...(needsComma ? [{ start: last, end: last, text: "," }] : []),
    document.insertLines(at, needsBreak ? [...block, ""] : block),
  ]);
}

/** The end of the line before the closing bracket, or the bracket itself if it shares its line. */
function endOfContent(document: Pyproject, list: AST.TOMLArray): number {
  const bracket = list.range[1] - 1;
  const before = document.startOfInsertion(bracket);
  return document.text.slice(before, bracket).includes("\n") ? before : bracket;
}
