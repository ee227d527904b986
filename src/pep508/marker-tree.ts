// A marker as a tree, and the ways to combine markers.

export interface Comparison {
  /** Each side is a variable's name, or a text with its quotes. */
  readonly left: string;
  readonly operator: string;
  readonly right: string;
}

/** With no parts, `and` is always true, and `or` never. */
export type Marker = Comparison | { readonly joint: "and" | "or"; readonly parts: readonly Marker[] };

const TOKEN = /"[^"]*"|'[^']*'|not in|[()]|[^\s()]+/g;
/** No real marker nests deeper, and each level takes room on the stack. */
const MOST_BRACKETS = 200;

/** `markerKey` is a marker as `normalizeMarker` spells it, or empty. Undefined if it has too many brackets. */
export function parseMarkerTree(markerKey: string): Marker | undefined {
  const tokens = [...(markerKey.match(TOKEN) ?? [])].reverse();
  if (tokens.filter((token) => token === "(").length > MOST_BRACKETS) return undefined;
  const next = (): string => tokens.pop() ?? "";

  function joined(joint: "and" | "or", parsePart: () => Marker): Marker {
    const first = parsePart();
    const parts = [first];
    while (tokens.at(-1) === joint && next()) parts.push(parsePart());
    return parts.length > 1 ? { joint, parts } : first;
  }
  const alternatives = (): Marker => joined("or", () => joined("and", atom));
  function atom(): Marker {
    const left = next();
    if (left !== "(") return { left, operator: next(), right: next() };
    const inner = alternatives();
    next();
    return inner;
  }
  return tokens.length > 0 ? alternatives() : { joint: "and", parts: [] };
}

/** The text between the quotes, or undefined if the operand is a variable. */
export function literalOf(operand: string): string | undefined {
  return /^["']/.test(operand) ? operand.slice(1, -1) : undefined;
}

/** The marker that holds where all of these do. An empty text is the marker that always holds. */
export function allOf(markerKeys: readonly string[]): string {
  const parts = [...new Set(markerKeys)].filter((key) => key !== "");
  return parts.map((key) => (parts.length > 1 && key.includes(" or ") ? `(${key})` : key)).join(" and ");
}

/** The marker that holds where one of these does. There must be at least one. */
export function anyOf(markerKeys: readonly string[]): string {
  return markerKeys.includes("") ? "" : [...new Set(markerKeys)].join(" or ");
}

const OPPOSITES: Readonly<Record<string, string>> = {
  "==": "!=",
  "===": "!=",
  "!=": "==",
  "<": ">=",
  ">=": "<",
  ">": "<=",
  "<=": ">",
  in: "not in",
  "not in": "in",
};

/** The marker that holds just where this one does not. Undefined if it always holds, or has no written opposite. */
export function oppositeOf(markerKey: string): string | undefined {
  const marker = markerKey === "" ? undefined : parseMarkerTree(markerKey);
  return marker && negate(marker);
}

function negate(marker: Marker): string | undefined {
  if ("joint" in marker) {
    const parts = marker.parts.map(negate);
    if (!parts.every((part) => part !== undefined)) return undefined;
    return marker.joint === "and" ? anyOf(parts) : allOf(parts);
  }
  const { left, operator, right } = marker;
  if (operator !== "~=") return `${left} ${OPPOSITES[operator]} ${right}`;
  const prefix = /^(\d+(?:\.\d+)*)\.\d+$/.exec(literalOf(right) ?? "")?.[1];
  return prefix && `${left} < ${right} or ${left} != "${prefix}.*"`;
}
