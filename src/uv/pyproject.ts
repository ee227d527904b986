// `pyproject.toml` as text with a syntax tree over it. Edits are splices, so every other byte stays.

import type { AST } from "toml-eslint-parser";
import { MxdevError } from "../report/problem.js";
import { keysOf, parseToml } from "../text/toml.js";
import { PYPROJECT } from "./uv-project.js";

export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text?: string;
}

export interface TomlEntry {
  /** The full key: that of the table, then the entry's own, as in `tool`, `uv`, `managed`. */
  readonly path: readonly string[];
  readonly node: AST.TOMLKeyValue;
  /** The table that holds the entry, or undefined before the first header. */
  readonly table: AST.TOMLTable | undefined;
}

export class Pyproject {
  readonly text: string;
  readonly ast: AST.TOMLProgram;
  readonly lineEnd: string;

  constructor(text: string) {
    this.text = text;
    this.ast = parseToml(text, PYPROJECT);
    this.lineEnd = /\r?\n/.exec(text)?.[0] ?? "\n";
  }

  /** Returns the document with these splices applied. They must not overlap. */
  edit(splices: readonly Splice[]): Pyproject {
    if (splices.length === 0) return this;
    let [result, position] = ["", 0];
    for (const { start, end, text = "" } of splices.toSorted((a, b) => a.start - b.start)) {
      result += this.text.slice(position, start) + text;
      position = Math.max(position, end);
    }
    return new Pyproject(result + this.text.slice(position));
  }

  /** The headers at or below a path. */
  tables(...path: string[]): AST.TOMLTable[] {
    return this.ast.body[0].body
      .filter((node) => node.type === "TOMLTable")
      .filter((table) => startsWith(keysOf(table), path));
  }

  /** The key-value lines at or below a path. */
  entries(...path: string[]): TomlEntry[] {
    return this.ast.body[0].body
      .flatMap((item): TomlEntry[] =>
        item.type === "TOMLTable"
          ? item.body.map((node) => ({ path: [...keysOf(item), ...keysOf(node)], node, table: item }))
          : [{ path: keysOf(item), node: item, table: undefined }],
      )
      .filter((entry) => startsWith(entry.path, path));
  }

  commentsWithin([start, end]: AST.Range): AST.Comment[] {
    return this.ast.comments.filter(({ range }) => range[0] >= start && range[1] <= end);
  }

  endOfLine(offset: number): number {
    const pattern = /\r?\n|$/g;
    pattern.lastIndex = offset;
    return pattern.exec(this.text)?.index ?? offset;
  }

  /** The text from `offset` to the end of its line. */
  restOfLine(offset: number): string {
    return this.text.slice(offset, this.endOfLine(offset));
  }

  /**
   * Finds where an inserted line starts, which is before its indent and the line end that `insertLines` put in front
   * of it. Removing the text from there restores the file exactly.
   */
  startOfInsertion(offset: number): number {
    let start = offset;
    while (this.text[start - 1] === " " || this.text[start - 1] === "\t") start--;
    if (this.text[start - 1] !== "\n") return start;
    return this.text[start - 2] === "\r" ? start - 2 : start - 1;
  }

  /** Inserts lines after the line that ends at `at`. */
  insertLines(at: number, lines: readonly string[]): Splice {
    return { start: at, end: at, text: lines.map((line) => this.lineEnd + line).join("") };
  }

  removeLines([start, end]: AST.Range): Splice {
    return { start: this.startOfInsertion(start), end: this.endOfLine(end) };
  }

  /**
   * The table that holds the keys of `[tool.uv]`, and the prefix that they need there: `uv.` if the header is `[tool]`.
   */
  get uvSection(): { readonly entries: readonly TomlEntry[]; readonly prefix: string } {
    const [managed] = this.entries("tool", "uv", "managed");
    if (!managed)
      throw unsupported(
        this.entries("tool").at(-1)?.node,
        "[tool.uv] is an inline table",
        "Write it under a [tool.uv] header.",
      );
    const entries = this.entries().filter(({ table }) => table === managed.table);
    return {
      entries,
      prefix: keysOf(managed.node)
        .slice(0, -1)
        .map((key) => `${key}.`)
        .join(""),
    };
  }

  /** Where a new key of `[tool.uv]`, or a new table after it, goes. */
  get endOfUvSection(): number {
    return this.endOfLine(this.uvSection.entries.at(-1)?.node.range[1] ?? 0);
  }
}

export function quote(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

export function unsupported(node: AST.TOMLNode | undefined, fault: string, hint: string): MxdevError {
  const place = { file: PYPROJECT, line: node?.loc.start.line };
  return new MxdevError({ code: "unsupported-toml", message: `${fault}, which mxdev cannot maintain`, place, hint });
}

function startsWith(path: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((key, index) => path[index] === key);
}
