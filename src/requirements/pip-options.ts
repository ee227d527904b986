// The options of a requirements line. As in pip, they are split into words as by Python's shlex, and then read as by
// optparse.

import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { withForwardSlashes } from "../files/paths.js";
import { hasUnprintable } from "../report/text.js";

/** Whether each of pip's options takes a value. All are listed, since they decide which shortenings are unambiguous. */
const LONG_OPTIONS: Readonly<Record<string, boolean>> = {
  "index-url": true,
  "pypi-url": true,
  "extra-index-url": true,
  "no-index": false,
  constraint: true,
  requirement: true,
  editable: true,
  "find-links": true,
  "no-binary": true,
  "only-binary": true,
  "prefer-binary": false,
  "require-hashes": false,
  "no-require-hashes": false,
  pre: false,
  "all-releases": true,
  "only-final": true,
  "trusted-host": true,
  "use-feature": true,
  hash: true,
  "config-settings": true,
  "global-option": true,
  "install-option": true,
};
const SHORT_OPTIONS: Readonly<Record<string, string>> = {
  i: "index-url",
  c: "constraint",
  r: "requirement",
  e: "editable",
  f: "find-links",
  C: "config-settings",
};

/** The longest text of options that is parsed. It has room for ten thousand hashes. */
const LONGEST = 1024 * 1024;

export interface LineOption {
  /** The option's long name, without the dashes. */
  readonly name: string;
  readonly value?: string;
}

/** Returns undefined if pip would refuse these options. */
export function parseOptions(text: string): LineOption[] | undefined {
  const words = text.length > LONGEST ? undefined : splitWords(text);
  if (!words) return undefined;
  const options: LineOption[] = [];
  for (let at = 0; at < words.length && words[at] !== "--"; at++) {
    const word = words[at] ?? "";
    if (!word.startsWith("-") || word === "-") continue;
    const [, long, afterEquals] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const name = long === undefined ? SHORT_OPTIONS[word.charAt(1)] : longName(long);
    if (name === undefined) return undefined;
    const attached = long === undefined ? word.slice(2) || undefined : afterEquals;
    const value = LONG_OPTIONS[name] ? (attached ?? words[++at]) : attached;
    if (LONG_OPTIONS[name] === (value === undefined)) return undefined;
    options.push({ name, value });
  }
  return options;
}

function longName(typed: string): string | undefined {
  if (Object.hasOwn(LONG_OPTIONS, typed)) return typed;
  const candidates = Object.keys(LONG_OPTIONS).filter((name) => name.startsWith(typed));
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** Undefined when a quote is left open, or a backslash has nothing to escape. */
function splitWords(text: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    let character = text.charAt(at);
    if (!quote && (character === " " || character === "\t")) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    if (character === quote || (!quote && (character === '"' || character === "'"))) {
      quote = quote ? "" : character;
      character = "";
    } else if (character === "\\" && (!quote || (quote === '"' && /["\\]/.test(text.charAt(at + 1))))) {
      if (++at === text.length) return undefined;
      character = text.charAt(at);
    }
    word = (word ?? "") + character;
  }
  if (word !== undefined) words.push(word);
  return quote ? undefined : words;
}

/**
 * The reference to `path` for a file in `folder`. It is a `file:` URL if pip would misread the path, as with a ` #` in
 * it.
 */
export function pathFrom(folder: string, path: string): string {
  const route = withForwardSlashes(relative(folder, path)) || ".";
  return hasUnprintable(route) || /(?:^|\s)#|\$\{|^\w+:/.test(route) ? pathToFileURL(path).href : route;
}

/** Quotes a word if needed, in a way that both pip and uv understand. */
export function quoteWord(word: string): string {
  return /[\s"'\\]/.test(word) ? `"${word.replace(/["\\]/g, "\\$&")}"` : word;
}

export function formatOptions(options: readonly LineOption[]): string {
  return options
    .map(({ name, value }) => (value === undefined ? `--${name}` : `--${name} ${quoteWord(value)}`))
    .join(" ");
}
