import { redact } from "./redact.js";

const LONGEST_EXCERPT = 200;
/** Control characters other than tab, lone surrogates, and the Unicode marks that break or reorder a line. */
const UNPRINTABLE = /[^\P{Cc}\t]|[\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export function hasUnprintable(text: string): boolean {
  return text.search(UNPRINTABLE) >= 0;
}

/** Escapes the characters that a terminal would act on, such as ESC, which becomes `\x1b`. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === "\n") return "\\n";
    const hex = character.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** Shortens a line for a message. Credentials are removed first, because they cannot be recognised in half a URL. */
export function excerpt(text: string): string {
  const safe = redact(text);
  return safe.length > LONGEST_EXCERPT ? `${safe.slice(0, LONGEST_EXCERPT)}…` : safe;
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Lists the first few items, as in `a, b, c and 4 more`. */
export function someOf(items: readonly string[], most = 3): string {
  const rest = items.length - most;
  return rest > 0 ? `${items.slice(0, most).join(", ")} and ${rest} more` : items.join(", ");
}

/** A word as it has to be typed into a shell. */
export function shellWord(word: string): string {
  if (/^[\w./+=@:-]+$/.test(word)) return word;
  // A lone surrogate stands for a byte of a file name that is not UTF-8: see files/name-bytes.ts.
  const asByte = (surrogate: string): string => `'"$(printf '\\${(surrogate.charCodeAt(0) & 0xff).toString(8)}')"'`;
  return `'${word.replaceAll("'", "'\\''").replace(/[\udc80-\udcff]/gu, asByte)}'`;
}
