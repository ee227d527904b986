// Edits `[tool.uv.sources]`, which a user may have written as a table, as dotted keys, as sub-tables or inline.
import { isDeepStrictEqual } from "node:util";
import type { AST } from "toml-eslint-parser";
import { normalizeName } from "../pep508/name.js";
import { isObject } from "../text/json.js";
import { contentOf, keysOf } from "../text/toml.js";
import { adjustmentLines, findAdjustments, isMarkedOurs, OURS, setAside } from "./marker-comments.js";
import { type Pyproject, quote, type Splice, type TomlEntry, unsupported } from "./pyproject.js";
import type { UvSource } from "./wanted-entries.js";

const PATH = ["tool", "uv", "sources"];

/**
 * Removes mxdev's sources. `isDisposable` says that mxdev made the header, so that it may go if nothing is under it.
 */
export function removeOwnSources(document: Pyproject): { document: Pyproject; isDisposable: boolean } {
  const ours = document.entries(...PATH).filter(({ node }) => isMarkedOurs(document, node.range[1]));
  const table = findTable(document);
  const { comment } = table ? findAdjustments(document, table.range) : {};
  const splices = [...ours.map(({ node }) => node), ...(comment ? [comment] : [])].map(({ range }) =>
    document.removeLines(range),
  );
  return { document: document.edit(splices), isDisposable: !table || (ours.length > 0 && !comment) };
}

/**
 * Adds mxdev's sources. `report` is called with the name of each entry of the user's that is commented out for them.
 */
export function putSources(
  document: Pyproject,
  sources: readonly UvSource[],
  isDisposable: boolean,
  report: (name: string) => void,
): Pyproject {
  const table = findTable(document);
  const isEmpty = table?.body.length === 0;
  if (sources.length === 0) return document.edit(isEmpty && isDisposable ? [removeHeader(document, table)] : []);
  const { splices, kept } = makeRoom(document, sources, report);
  const lines = [...kept, ...sources.map(sourceLine)].map((line) => `${line}  ${OURS}`);
  const note = adjustmentLines(isEmpty && !isDisposable ? ["container"] : []);
  return document.edit([...splices, insertion(document, [...note, ...lines])]);
}

/**
 * Writes the lines in the form that the user's sources have. A new header would be invalid beside their dotted or
 * inline keys.
 */
function insertion(document: Pyproject, lines: readonly string[]): Splice {
  const table = findTable(document);
  if (table) return document.insertLines(document.endOfLine(table.range[1]), lines);
  const depthOf = ({ path, node }: TomlEntry): number => path.length - keysOf(node).length;
  const dotted = document.entries(...PATH).findLast((entry) => depthOf(entry) < PATH.length);
  if (!dotted) return document.insertLines(document.endOfUvSection, ["", `[${PATH.join(".")}]`, ...lines]);
  const prefix = PATH.slice(depthOf(dotted)).join(".");
  return document.insertLines(
    document.endOfLine(dotted.node.range[1]),
    lines.map((line) => `${prefix}.${line}`),
  );
}

/**
 * Clears away the user's entries for mxdev's sources. An inline table cannot hold comments, so all of it is commented
 * out, and `kept` repeats the other entries.
 */
function makeRoom(
  document: Pyproject,
  sources: readonly UvSource[],
  report: (name: string) => void,
): { splices: Splice[]; kept: string[] } {
  const byKey = new Map(sources.map((source) => [normalizeName(source.name), source]));
  const sourceNamed = (name: string | undefined): UvSource | undefined => byKey.get(normalizeName(name ?? ""));
  const splices: Splice[] = [];
  const kept: string[] = [];
  const subTables = document.tables(...PATH).filter((table) => sourceNamed(keysOf(table)[PATH.length]));
  for (const table of subTables) {
    report(keysOf(table)[PATH.length] ?? "");
    splices.push(setAside(document, table.range));
  }
  for (const { path, node, table } of document.entries(...PATH)) {
    const name = path[PATH.length];
    const source = sourceNamed(name);
    if (name === undefined) {
      if (node.value.type !== "TOMLInlineTable")
        throw unsupported(node, "sources is not a table", "Write it as [tool.uv.sources].");
      for (const inner of node.value.body) {
        if (sourceNamed(keysOf(inner)[0])) report(keysOf(inner)[0] ?? "");
        else kept.push(document.text.slice(...inner.range));
      }
      splices.push(setAside(document, node.range));
    } else if (source && !(table && subTables.includes(table))) {
      const isAdopted = path.length === PATH.length + 1 && isEqual(node.value, source);
      if (!isAdopted) report(name);
      splices.push(isAdopted ? adopt(document, node) : setAside(document, node.range));
    }
  }
  return { splices, kept };
}

/** Deletes an entry that mxdev is about to write itself. A comment after it is the user's, and stays. */
function adopt(document: Pyproject, { range }: AST.TOMLKeyValue): Splice {
  return document.restOfLine(range[1]).trim() === "" ? document.removeLines(range) : { start: range[0], end: range[1] };
}

function isEqual(node: AST.TOMLContentNode, { value }: UvSource): boolean {
  const content = contentOf(node);
  return isObject(content) && isDeepStrictEqual({ ...content }, value);
}

function sourceLine({ name, value }: UvSource): string {
  const fields = Object.entries(value).map(
    ([key, field]) => `${key} = ${typeof field === "string" ? quote(field) : field}`,
  );
  return `${/^[\w-]+$/.test(name) ? name : quote(name)} = {${fields.join(", ")}}`;
}

function findTable(document: Pyproject): AST.TOMLTable | undefined {
  return document.tables(...PATH).find((table) => keysOf(table).length === PATH.length);
}

/** Removes the header, and the blank line that mxdev put before it. */
function removeHeader(document: Pyproject, { range }: AST.TOMLTable): Splice {
  const { start, end } = document.removeLines(range);
  return { start: document.text[start - 1] === "\n" ? document.startOfInsertion(start) : start, end };
}
