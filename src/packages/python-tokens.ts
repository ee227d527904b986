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
}

/** The groups are: something blank, the prefix and the quote that start a string, and a name or number. */
const TOKEN = /([ \t\f]+|#[^\n]*|\\\n)|([rbuft]{0,2})("""|'''|"|')|([\w\x80-\uffff]+)|[-+*/%&|^@<>=!:]=|\*\*|./isy;
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
/** Python itself allows no more. */
const DEEPEST = 200;

/** Undefined if a string or a bracket is left open. */
export function splitPython(source: string): PythonStatement[] | undefined {
  const text = `${source.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n")}\n`;
  const statements: PythonStatement[] = [];
  const open: Extract<Token, { kind: "group" }>[] = [];
  let [tokens, start, line]: [Token[], number, number] = [[], 0, 1];
  for (let at = 0; at < text.length; ) {
    TOKEN.lastIndex = at;
    const [matched = "", blank, prefix = "", quote, name] = TOKEN.exec(text) ?? [];
    const holder = open.at(-1)?.tokens ?? tokens;
    let end = at + matched.length;
    if (quote) {
      const closing = findClosingQuote(text, end, quote);
      if (closing === undefined) return undefined;
      holder.push({ kind: "string", text: prefix.toLowerCase(), body: text.slice(end, closing), line });
      end = closing + quote.length;
    } else if (CLOSING[matched] && !name) {
      const group = { kind: "group" as const, text: matched, tokens: [], line };
      holder.push(group);
      if (open.push(group) > DEEPEST) return undefined;
    } else if (")]}".includes(matched)) {
      if (CLOSING[open.pop()?.text ?? ""] !== matched) return undefined;
    } else if (matched === "\n" && open.length === 0) {
      if (tokens.length > 0) statements.push({ isIndented: /[ \t]/.test(text.charAt(start)), tokens });
      [tokens, start] = [[], end];
    } else if (!blank && matched !== "\n") {
      holder.push({ kind: name ? "name" : "symbol", text: matched, line });
    }
    for (; at < end; at++) if (text[at] === "\n") line++;
  }
  return open.length === 0 ? statements : undefined;
}

function findClosingQuote(text: string, from: number, quote: string): number | undefined {
  for (let at = from; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text.startsWith(quote, at)) return at;
    else if (text[at] === "\n" && quote.length === 1) break;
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
  return [tokens, ...tokens.flatMap((token) => (token.kind === "group" ? levelsOf(token.tokens) : []))];
}
