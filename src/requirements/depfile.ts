import { displayPath } from "../files/paths.js";
import { MxdevError } from "../report/problem.js";
import { hasUnprintable } from "../report/text.js";

/** A variable that holds `#`. Inside a function, no way of escaping `#` works both before and after make 4.3. */
const HASH = "mxdev-number-sign";
/** A target that never exists, and so is always out of date. */
const FOLDER_GONE = "mxdev-checkout-gone";

/**
 * Writes a make rule by which the outputs depend on every local file that was read, or was looked for and not found.
 * Of `folders`, it only matters that they are there, because their times change with any new file in them.
 */
export function renderDepfile(
  outputs: readonly string[],
  inputs: ReadonlyMap<string, boolean>,
  folders: readonly string[],
  directory: string,
): string {
  const name = (path: string): string => makeWord(displayPath(directory, path));
  // A name that ends in `&` gets a space, because make reads `&:` as a group of targets.
  const asTarget = (path: string): string => name(path).replaceAll("%", "\\%").replace(/&$/, "& ");
  const existing = [...inputs.keys()].filter((path) => inputs.get(path));
  // The result of `wildcard` is not used as the name, because it would split a name that has a space.
  const inFunction = (path: string): string => name(path).replaceAll("\\#", `$(${HASH})`);
  const absent = [...inputs.keys()].filter((path) => !inputs.get(path)).map(inFunction);
  const watched = folders.filter((path) => isNameable(displayPath(directory, path))).map(inFunction);
  const definitions = [...absent, ...watched].some((word) => word.includes(`$(${HASH})`)) ? [`${HASH} := \\#`] : [];
  const wildcard = (word: string): string => `$(wildcard ${word.replaceAll("\\:", ":")})`;
  const ifPresent = absent.map((word) => `$(if ${wildcard(word)},${word})`);
  const ifGone = watched.map((word) => `$(if ${wildcard(word)},,${FOLDER_GONE})`);
  const rule = [`${outputs.map(asTarget).join(" ")}:`, ...existing.map(name), ...ifPresent, ...ifGone].join(" \\\n  ");
  // With a rule of its own, an input that is deleted makes mxdev run again instead of stopping make.
  const emptyRules = [...existing.map(asTarget), ...(watched.length > 0 ? [FOLDER_GONE] : [])];
  return `${[...definitions, rule, "", ...emptyRules.map((target) => `${target}:`)].join("\n")}\n`;
}

/** Whether a Makefile can name this file. */
export function isNameable(path: string): boolean {
  return !hasUnprintable(path) && !/[\t;=|\\,()]/.test(path);
}

export function makeWord(path: string): string {
  if (!isNameable(path)) {
    throw new MxdevError({
      code: "unsafe-path",
      message: `make has no way to name the file "${path}"`,
      hint: "Rename it without any of ; = | \\ , ( ) or leave out --depfile.",
    });
  }
  const escaped = path
    .replace(/[ #:*?[\]]/g, "\\$&")
    .split("$")
    .join("$$");
  // At the start of a line, make would take these names for a directive, a special target or a home folder.
  return /^(?:~|\.[A-Z]|(?:-?include|define|export|override|private|undefine|unexport|vpath|if\w*|else|endif)$)/.test(
    path,
  )
    ? `$(CURDIR)/${escaped}`
    : escaped;
}
