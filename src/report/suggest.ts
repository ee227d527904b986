import { distance } from "fastest-levenshtein";

/** Comparing takes quadratic time, and nobody types a longer word. */
const LONGEST_WORD = 200;

/** The known word that the user most likely meant, if any is close to what they typed. */
export function closest(typed: string, known: Iterable<string>): string | undefined {
  if (typed.length > LONGEST_WORD) return undefined;
  const word = typed.toLowerCase();
  const tolerance = word.length > 5 ? 2 : 1;
  let best: { candidate: string; cost: number } | undefined;
  for (const candidate of known) {
    const other = candidate.toLowerCase();
    if (Math.abs(other.length - word.length) > 3) continue;
    const isShortened = word.length >= 4 && other.startsWith(word);
    const cost = isShortened || isSwap(word, other) ? 1 : distance(word, other);
    if (cost <= tolerance && (!best || cost < best.cost)) best = { candidate, cost };
  }
  return best?.candidate;
}

export function didYouMean(typed: string, known: Iterable<string>): string | undefined {
  const candidate = closest(typed, known);
  return candidate && `Did you mean "${candidate}"?`;
}

function isSwap(word: string, other: string): boolean {
  const at = [...word].findIndex((letter, index) => letter !== other[index]);
  return at >= 0 && word.slice(0, at) + word.charAt(at + 1) + word.charAt(at) + word.slice(at + 2) === other;
}
