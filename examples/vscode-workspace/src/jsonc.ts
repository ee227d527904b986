// Reads and replaces one list in JSON with comments and trailing commas, and leaves the text around it alone.

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const COMMENT = new RegExp(String.raw`(${STRING})|//.*|/\*[^]*?\*/|^\ufeff`, "g");
const TRAILING_COMMA = new RegExp(String.raw`(${STRING})|,(?=\s*[\]}])`, "g");
const TOKEN = new RegExp(String.raw`${STRING}|[^\s"[\]{},:]+|[[\]{}]`, "g");

interface Found {
  readonly start: number;
  readonly end: number;
  /** The keys that the object at `start` lacks. With none, this is the value itself. */
  readonly lacking: readonly string[];
}

/** Empty if there is no such key. Throws a SyntaxError for anything but a list. */
export function listAt(text: string, keys: readonly string[]): unknown[] {
  const json = asJson(text);
  const { start, end, lacking } = find(json, keys);
  const value: unknown = lacking.length > 0 ? [] : JSON.parse(json.slice(start, end));
  if (Array.isArray(value)) return value;
  throw new SyntaxError(`"${keys.at(-1)}" must be a list`);
}

export function withList(text: string, keys: readonly string[], list: readonly unknown[]): string {
  const json = asJson(text);
  const { start, end, lacking } = find(json, keys);
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  const lineStart = (depth: number): string => lineEnd + unit.repeat(depth);
  const render = (value: unknown, depth: number): string =>
    JSON.stringify(value, null, unit).replaceAll("\n", lineStart(depth));
  const [key, ...below] = lacking;
  if (key === undefined) return text.slice(0, start) + render(list, keys.length) + text.slice(end);

  const depth = keys.length - below.length;
  const value = below.reduceRight<unknown>((inner, name) => ({ [name]: inner }), list);
  const isEmpty = /^\{\s*\}$/.test(json.slice(start, end));
  const member = `${lineStart(depth)}${JSON.stringify(key)}: ${render(value, depth)}`;
  return text.slice(0, start + 1) + member + (isEmpty ? lineStart(depth - 1) : ",") + text.slice(start + 1);
}

/** Plain JSON with everything at the same offset. */
function asJson(text: string): string {
  const blank = (match: string, string: string | undefined): string => string ?? match.replace(/[^\n]/g, " ");
  const json = text.replace(COMMENT, blank).replace(TRAILING_COMMA, blank);
  // `find` relies on valid syntax.
  JSON.parse(json);
  return json;
}

function find(json: string, keys: readonly string[], from = 0): Found {
  const [start, end] = valueRange(json, from);
  const [key, ...below] = keys;
  if (key === undefined) return { start, end, lacking: [] };
  if (json[start] !== "{") throw new SyntaxError(`"${key}" must be inside an object`);
  for (let name = tokenAt(json, start + 1); name[0] !== "}"; ) {
    const afterName = name.index + name[0].length;
    if (JSON.parse(name[0]) === key) return find(json, below, afterName);
    name = tokenAt(json, valueRange(json, afterName)[1]);
  }
  return { start, end, lacking: keys };
}

function valueRange(json: string, from: number): [start: number, end: number] {
  let [end, depth] = [from, 0];
  do {
    const { 0: token, index } = tokenAt(json, end);
    if (token === "{" || token === "[") depth++;
    if (token === "}" || token === "]") depth--;
    end = index + token.length;
  } while (depth > 0);
  return [tokenAt(json, from).index, end];
}

function tokenAt(json: string, from: number): RegExpExecArray {
  TOKEN.lastIndex = from;
  const token = TOKEN.exec(json);
  if (!token) throw new SyntaxError("it ends too early");
  return token;
}
