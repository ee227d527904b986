// The value of a Python expression that is made of literals:
//
//   expression = term ("+" term)*
//   term       = atom ["%" atom]
//   atom       = string+ | variable | "(" expression ")" | tuple | list | dict | "dict(" keywords ")"
import { is, splitAt, type Token } from "./python-tokens.js";

export interface PythonText {
  readonly text: string;
  readonly line: number;
}

/** Lists and tuples are both arrays. */
export type PythonValue = PythonText | PythonValue[] | Map<string, PythonValue>;

/** Gives the value of a variable, or undefined if it is unknown. */
export type LookUp = (name: string, token: Token) => PythonValue | undefined;

/** The limit on a value's length. Without it, a setup.py that keeps doubling a value would fill the memory. */
const LONGEST = 100_000;

/** Undefined for anything that the grammar above does not cover. */
export function evaluate(tokens: readonly Token[], lookUp: LookUp): PythonValue | undefined {
  if (tokens.length === 1) return evaluateAtom(tokens, lookUp);
  const [first, ...rest] = splitAt(tokens, "+").map((term) => evaluateTerm(term, lookUp));
  return rest.reduce(add, first);
}

export function isText(value: PythonValue | undefined): value is PythonText {
  return value !== undefined && "text" in value;
}

function add(a: PythonValue | undefined, b: PythonValue | undefined): PythonValue | undefined {
  if (isText(a) && isText(b)) return textOf(a.text + b.text, a.line);
  return Array.isArray(a) && Array.isArray(b) && a.length + b.length <= LONGEST ? [...a, ...b] : undefined;
}

function textOf(text: string, line: number): PythonText | undefined {
  return text.length <= LONGEST ? { text, line } : undefined;
}

function evaluateTerm(tokens: readonly Token[], lookUp: LookUp): PythonValue | undefined {
  const atoms = splitAt(tokens, "%").map((atom) => evaluateAtom(atom, lookUp));
  const [template, inserted] = atoms;
  if (atoms.length === 1) return template;
  if (atoms.length > 2 || !isText(template) || !isText(inserted) || !/^[^%]*%s[^%]*$/.test(template.text))
    return undefined;
  return textOf(template.text.split("%s").join(inserted.text), template.line);
}

function evaluateAtom(tokens: readonly Token[], lookUp: LookUp): PythonValue | undefined {
  const [first, second] = tokens;
  if (!first) return undefined;
  if (first.kind === "string") return tokens.map((token) => evaluateString(token, lookUp)).reduce(add);
  if (tokens.length === 2 && is(first, "dict") && second?.kind === "group" && second.text === "(") {
    return toMap(splitAt(second.tokens, ",").map((argument) => keywordEntry(argument, lookUp)));
  }
  if (tokens.length > 1) return undefined;
  if (first.kind !== "group") return first.kind === "name" ? lookUp(first.text, first) : undefined;
  const items = splitAt(first.tokens, ",");
  if (first.text === "{") return toMap(items.map((item) => dictionaryEntry(item, lookUp)));
  const values = items.map((item) => evaluate(item, lookUp));
  const isBracketedExpression = first.text === "(" && items[0]?.length === first.tokens.length;
  if (isBracketedExpression) return values[0];
  return values.every((value) => value !== undefined) ? values : undefined;
}

type Entry = [string, PythonValue] | undefined;

function toMap(entries: readonly Entry[]): PythonValue | undefined {
  return entries.every((entry) => entry !== undefined) ? new Map(entries) : undefined;
}

function keywordEntry([name, equals, ...rest]: readonly Token[], lookUp: LookUp): Entry {
  const value = is(equals, "=") ? evaluate(rest, lookUp) : undefined;
  return name && value && [name.text, value];
}

function dictionaryEntry(tokens: readonly Token[], lookUp: LookUp): Entry {
  const sides = splitAt(tokens, ":").map((side) => evaluate(side, lookUp));
  const [key, value] = sides;
  return sides.length === 2 && isText(key) && value ? [key.text, value] : undefined;
}

const ESCAPES: Readonly<Record<string, string>> = { "\n": "", n: "\n", t: "\t", "\\": "\\", "'": "'", '"': '"' };

function evaluateString(token: Token, lookUp: LookUp): PythonValue | undefined {
  if (token.kind !== "string" || /[bt]/.test(token.text)) return undefined;
  const { text: prefix, body, line } = token;
  if (prefix === "" && !body.includes("\\")) return textOf(body, line);
  // Every second piece is an escape, a `{variable}`, or a brace that belongs to a longer expression.
  const special = [...(prefix.includes("r") ? [] : ["\\\\."]), ...(prefix.includes("f") ? ["\\{\\w+\\}|[{}]"] : [])];
  const pieces = special.length > 0 ? body.split(new RegExp(`(${special.join("|")})`, "s")) : [body];
  const values = pieces.map((piece, index) => {
    if (index % 2 === 0) return textOf(piece, line);
    if (!piece.startsWith("\\")) return lookUp(piece.slice(1, -1), token);
    const escaped = ESCAPES[piece.charAt(1)];
    return escaped === undefined ? undefined : textOf(escaped, line);
  });
  return values.reduce(add);
}
