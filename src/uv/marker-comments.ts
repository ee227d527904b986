// The comments by which mxdev knows its own lines in `pyproject.toml`, and can put the user's back as they were.
// They are stored in users' files: every later release has to read them.
import type { AST } from "toml-eslint-parser";
import { codeOf, MxdevError } from "../report/problem.js";
import type { Pyproject, Splice } from "./pyproject.js";
import { PYPROJECT } from "./uv-project.js";

/** The comment at the end of each entry that mxdev wrote. */
export const OURS = "# managed by mxdev";
/** In `constraint-dependencies`, everything after this comment was written by mxdev. */
export const OURS_FROM_HERE = `${OURS} - do not edit`;

/**
 * What mxdev added to a user's list, and has to take out again. `container` means that the user had the empty list or
 * table.
 */
export type Adjustment = "comma" | "line break" | "container";

const ADJUSTED = `${OURS}; restores: `;
const SET_ASIDE = "  # set aside by mxdev";
const WITHIN_LINE = " from within a line";

export function isMarkedOurs(document: Pyproject, offset: number): boolean {
  return /^\s*,?\s*#\s*managed by mxdev(?!;| - do not edit)/.test(document.restOfLine(offset));
}

export function adjustmentLines(adjustments: readonly Adjustment[]): string[] {
  return adjustments.length > 0 ? [ADJUSTED + adjustments.join(", ")] : [];
}

export function findAdjustments(
  document: Pyproject,
  range: AST.Range,
): { comment?: AST.Comment; made: readonly string[] } {
  const comment = document.commentsWithin(range).find(({ value }) => `#${value}`.startsWith(ADJUSTED));
  return { comment, made: comment ? `#${comment.value}`.slice(ADJUSTED.length).trim().split(", ") : [] };
}

/** Turns a user's text into comments, which `restoreSetAside` turns into that text again. */
export function setAside(document: Pyproject, [start, end]: AST.Range): Splice {
  const endsLine = /^\s*(?:#.*)?$/.test(document.restOfLine(end));
  const stop = endsLine ? document.endOfLine(end) : end;
  const pieces = document.text.slice(start, stop).split(/(\r?\n)/);
  const text = pieces.map((piece, index) => (index % 2 === 0 ? `# ${piece}${SET_ASIDE}` : piece)).join("");
  return { start, end: stop, text: endsLine ? text : text + WITHIN_LINE + document.lineEnd };
}

export function restoreSetAside(document: Pyproject, except: AST.Range | undefined): Pyproject {
  const spared = new Set(except ? document.commentsWithin(except) : []);
  const splices = document.ast.comments.flatMap((comment): Splice[] => {
    const [start, end] = comment.range;
    const isWithinLine = comment.value.endsWith(SET_ASIDE + WITHIN_LINE);
    if (spared.has(comment) || !(isWithinLine || comment.value.endsWith(SET_ASIDE))) return [];
    const text = comment.value.slice(1, comment.value.lastIndexOf(SET_ASIDE));
    return [{ start, end: isWithinLine ? document.text.indexOf("\n", end) + 1 : end, text }];
  });
  try {
    return document.edit(splices);
  } catch (error) {
    if (codeOf(error) !== "invalid-toml") throw error;
    const line = document.text.slice(0, splices[0]?.start).split("\n").length;
    const message = `the lines marked "${SET_ASIDE.trim()}" no longer fit the entries around them`;
    const hint = "Delete those lines, or the entries that took their place.";
    throw new MxdevError(
      { code: "unsupported-toml", message, place: { file: PYPROJECT, line }, hint },
      { cause: error },
    );
  }
}

/** Whether a comment from a constraints file would pass for one of these marks. */
export function resemblesMark(comment: string): boolean {
  return `# ${comment}`.startsWith(OURS) || `  # ${comment}`.includes(SET_ASIDE);
}

export function hasNewlySetAside(before: Pyproject, after: Pyproject): boolean {
  return after.ast.comments.some(({ value }) => value.includes(SET_ASIDE) && !before.text.includes(value));
}
