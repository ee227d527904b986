// Python's definitions of white space and line ends, which pip and configparser use. JavaScript's differ a little.

/** Python's white-space characters, for use inside `[…]` in a regular expression. */
const SPACES = "\\t-\\r\\x1c-\\x20\\x85\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000";

/** The line ends of Python's `str.splitlines`, which pip uses. configparser splits only at CR and LF. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the line ends
export const ANY_LINE_END = /\r\n|[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/g;

const SPACE = new RegExp(`[${SPACES}]`);
const NOT_SPACE = new RegExp(`[^${SPACES}]`);
const TRAILING_COMMENT = new RegExp(`(?:^|[${SPACES}])#`);

/** How many white-space characters the text starts with. */
export function indentOf(text: string): number {
  const at = text.search(NOT_SPACE);
  return at < 0 ? text.length : at;
}

export function strip(text: string): string {
  let end = text.length;
  while (end > 0 && SPACE.test(text.charAt(end - 1))) end--;
  return text.slice(indentOf(text), end);
}

/** The text before a `#` that starts it or follows white space. */
export function beforeComment(text: string): string {
  const at = text.search(TRAILING_COMMENT);
  return at < 0 ? text : text.slice(0, at);
}

/** Replaces no-break spaces and drops zero-width ones. Both come from pasting out of web pages and word processors. */
export function withPlainSpaces(text: string): string {
  return text.replace(/[\xa0\u2007\u202f]/g, " ").replace(/[\u200b\u2060]/g, "");
}
