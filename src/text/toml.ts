import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { invalidToml, lookUp } from "./toml-data.js";

const values = new WeakMap<AST.TOMLProgram, unknown>();

export function parseToml(text: string, file: string): AST.TOMLProgram {
  try {
    // A byte order mark becomes a space, so that the offsets in the syntax tree still match the text.
    const document = parseTOML(text.replace(/^\ufeff/, " "), { tomlVersion: "1.1" });
    values.set(document, dataOf(document.body[0].body));
    return document;
  } catch (error) {
    if (!(error instanceof ParseError || error instanceof RangeError)) throw error;
    throw invalidToml(error.message, file, error instanceof ParseError ? error.lineNumber : undefined, error);
  }
}

export function valueAt(document: AST.TOMLProgram, ...keys: string[]): unknown {
  return lookUp(values.get(document), ...keys);
}

export function keysOf({ key }: AST.TOMLTable | AST.TOMLKeyValue): string[] {
  return key.keys.map((part) => (part.type === "TOMLBare" ? part.name : part.value));
}

/**
 * Converts the syntax tree to plain data. The parser's own function would let a key such as `__proto__` change
 * JavaScript's built-in objects.
 */
function dataOf(items: readonly (AST.TOMLTable | AST.TOMLKeyValue)[]): unknown {
  const root: Record<string, unknown> = Object.create(null);
  for (const item of items) {
    const isTable = item.type === "TOMLTable";
    const path = isTable ? item.resolvedKey : keysOf(item);
    let holder = root;
    for (const key of path.slice(0, -1)) {
      holder[key] ??= Object.create(null);
      holder = holder[key] as typeof root;
    }
    const last = path.at(-1) ?? "";
    holder[last] = isTable
      ? Object.assign(holder[last] ?? Object.create(null), dataOf(item.body))
      : contentOf(item.value);
  }
  return root;
}

export function contentOf(node: AST.TOMLContentNode): unknown {
  if (node.type === "TOMLInlineTable") return dataOf(node.body);
  return node.type === "TOMLArray" ? node.elements.map(contentOf) : node.value;
}
