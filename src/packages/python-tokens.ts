// Splits Python source into statements and tokens, with brackets as nested groups. That is all the syntax that the
// reader of `setup.py` needs. A full parser would take longer than the rest of a run.

export type Token = { readonly line: number } & (
  | { readonly kind: "name" | "symbol"; readonly text: string }
  /** `text` is the prefix in lower case, such as `r` or `f`, and `body` is what stands between the quotes. */
  | { readonly kind: "string"; readonly text: string; readonly body: string }
  /** `text` is the opening bracket. */
  | { readonly kind: "group"; readonly text: string; readonly tokens: Token[] }
);

export interface PythonStatement {
  readonly isIndented: boolean;
  readonly tokens: readonly Token[];
  /** The names and symbols in it, at any depth. */
  readonly words: ReadonlySet<string>;
}

/**
 * After any spaces and a comment, the groups are the prefix and the quote that start a string, a name or number, and a
 * symbol.
 */
const TOKEN =
  /[ \t\f]*(?:#[^\n]*)?(?:([rbuft]{0,2})("""|'''|"|')|([\w\x80-\uffff]+)|([-+*/%&|^@<>=!:]=|\*\*|\\\n|.))/isy;
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
/** Python itself allows no more. */
const DEEPEST = 200;

/** Undefined if a string or a bracket is left open. */
export function splitPython(source: string): PythonStatement[] | undefined {
  const text = `${source.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n")}\n`;
  const statements: PythonStatement[] = [];
  const open: Extract<Token, { kind: "group" }>[] = [];
  let tokens: Token[] = [];
  let words = new Set<string>();
  let start = 0;
  let line = 1;
  for (let at = 0; at < text.length; ) {
    TOKEN.lastIndex = at;
    const { 1: prefix = "", 2: quote, 3: name, 4: symbol = "" }: readonly string[] = TOKEN.exec(text) ?? [];
    const holder = open.at(-1)?.tokens ?? tokens;
    at = TOKEN.lastIndex;
    if (quote) {
      const closing = findClosingQuote(text, at, quote);
      if (closing === undefined) return undefined;
      const body = text.slice(at, closing);
      holder.push({ kind: "string", text: prefix.toLowerCase(), body, line });
      if (body.includes("\n")) line += body.split("\n").length - 1;
      at = closing + quote.length;
    } else if (symbol.endsWith("\n")) {
      line++;
      if (symbol !== "\n" || open.length > 0) continue;
      if (tokens.length > 0) statements.push({ isIndented: /[ \t]/.test(text.charAt(start)), tokens, words });
      tokens = [];
      words = new Set();
      start = at;
    } else if (CLOSING[symbol]) {
      const group = { kind: "group" as const, text: symbol, tokens: [], line };
      holder.push(group);
      if (open.push(group) > DEEPEST) return undefined;
    } else if (!name && ")]}".includes(symbol)) {
      if (CLOSING[open.pop()?.text ?? ""] !== symbol) return undefined;
    } else {
      holder.push({ kind: name ? "name" : "symbol", text: name ?? symbol, line });
      words.add(name ?? symbol);
    }
  }
  return open.length === 0 ? statements : undefined;
}

function findClosingQuote(text: string, from: number, quote: string): number | undefined {
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    let backslashes = 0;
    while (at - backslashes > from && text[at - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return undefined;
}

/** Whether the token is this name or symbol. */
export function is(token: Token | undefined, text: string): boolean {
  return (token?.kind === "name" || token?.kind === "symbol") && token.text === text;
}

/** Divides tokens at a symbol. As in Python, nothing has to follow the last comma. */
export function splitAt(tokens: readonly Token[], symbol: string): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (is(token, symbol)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return symbol === "," && parts.at(-1)?.length === 0 ? parts.slice(0, -1) : parts;
}

/** The tokens themselves and those of each group within them, as one list for each. */
export function levelsOf(tokens: readonly Token[]): (readonly Token[])[] {
  const levels = [tokens];
  for (const level of levels) for (const token of level) if (token.kind === "group") levels.push(token.tokens);
  return levels;
}
