// marker = atom (("and" | "or") atom)*
// atom   = "(" marker ")" | operand operator operand

const VARIABLES =
  "python_version|python_full_version|os[._]name|sys[._]platform|platform_(?:release|system)" +
  "|platform[._](?:version|machine|python_implementation)|python_implementation|implementation_(?:name|version)" +
  "|extras?|dependency_groups";
/**
 * packaging reads a string as Python does, so it cannot end in a backslash, or hold an unfinished escape such as `\x`.
 */
const quoted = (quote: string): string => `${quote}(?:[^${quote}\\\\]|\\\\[^${quote}xuUN])*${quote}`;
const OPERAND = `${quoted("'")}|${quoted('"')}|\\b(?:${VARIABLES})\\b`;
const OPERATOR = "===|==|~=|!=|<=|>=|<|>|\\bin\\b|\\bnot[ \\t]+in\\b";
const COMPARISON = new RegExp(
  `([ \\t(]*)(${OPERAND})[ \\t]*(${OPERATOR})[ \\t]*(${OPERAND})([ \\t)]*)(\\band\\b|\\bor\\b|$)`,
  "y",
);

/**
 * Gives one spelling to markers that differ only in spaces, quotes or redundant brackets. Undefined if the marker is
 * invalid.
 */
export function normalizeMarker(text: string): string | undefined {
  const words: string[] = [];
  let depth = 0;
  COMPARISON.lastIndex = 0;
  for (;;) {
    const [, before = "", left, operator = "", right = "", after = "", joint] = COMPARISON.exec(text) ?? [];
    if (left === undefined) return undefined;
    const [opening, closing] = [before.replace(/\s/g, ""), after.replace(/\s/g, "")];
    depth += opening.length - closing.length;
    if (depth < 0) return undefined;
    const comparison = `${operand(left)} ${operator.replace(/\s+/, " ")} ${operand(right)}`;
    const redundant = Math.min(opening.length, closing.length);
    words.push(opening.slice(redundant) + comparison + closing.slice(redundant));
    if (!joint) return depth === 0 ? words.join(" ") : undefined;
    words.push(joint);
  }
}

function operand(text: string): string {
  if (!/^["']/.test(text)) return text.replace(".", "_");
  return text.slice(1, -1).includes('"') ? text : `"${text.slice(1, -1)}"`;
}
