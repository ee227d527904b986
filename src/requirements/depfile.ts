import { displayPath } from "../files/paths.js";
import { MxdevError } from "../report/problem.js";
import { hasUnprintable } from "../report/text.js";

/** A variable that holds `#`. Inside a function, no way of escaping `#` works both before and after make 4.3. */
const HASH = "mxdev-number-sign";

/**
 * Writes a make rule by which the outputs depend on every local file that was read, or was looked for and not found.
 */
export function renderDepfile(
  outputs: readonly string[],
  inputs: ReadonlyMap<string, boolean>,
  directory: string,
): string {
  const name = (path: string): string => makeWord(displayPath(directory, path));
  // A name that ends in `&` gets a space, because make reads `&:` as a group of targets.
  const asTarget = (path: string): string => name(path).replaceAll("%", "\\%").replace(/&$/, "& ");
  const existing = [...inputs.keys()].filter((path) => inputs.get(path));
  // The result of `wildcard` is not used as the name, because it would split a name that has a space.
  const absent = [...inputs.keys()]
    .filter((path) => !inputs.get(path))
    .map((path) => name(path).replaceAll("\\#", `$(${HASH})`));
  const definitions = absent.some((word) => word.includes(`$(${HASH})`)) ? [`${HASH} := \\#`] : [];
  const ifPresent = absent.map((word) => `$(if $(wildcard ${word.replaceAll("\\:", ":")}),${word})`);
  const rule = [`${outputs.map(asTarget).join(" ")}:`, ...existing.map(name), ...ifPresent].join(" \\\n  ");
  // With a rule of its own, an input that is deleted makes mxdev run again instead of stopping make.
  return `${[...definitions, rule, "", ...existing.map((path) => `${asTarget(path)}:`)].join("\n")}\n`;
}

export function makeWord(path: string): string {
  if (hasUnprintable(path) || /[\t;=|\\,()]/.test(path)) {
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
