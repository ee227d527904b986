import { type AST, getStaticTOMLValue, ParseError, parseTOML } from "toml-eslint-parser";
import { MxdevError } from "../report/problem.js";
import { isObject } from "./json.js";

export function parseToml(text: string, file: string): AST.TOMLProgram {
  try {
    // A space in place of the byte order mark keeps every offset true.
    return parseTOML(text.replace(/^\ufeff/, " "), { tomlVersion: "1.1" });
  } catch (error) {
    if (!(error instanceof ParseError || error instanceof RangeError)) throw error;
    const place = { file, line: error instanceof ParseError ? error.lineNumber : undefined };
    const message = `this is not valid TOML: ${error.message}`;
    throw new MxdevError({ code: "invalid-toml", message, place, hint: "Correct it and run again." }, { cause: error });
  }
}

export function valueAt(document: AST.TOMLProgram, ...keys: string[]): unknown {
  let value: unknown = getStaticTOMLValue(document);
  for (const key of keys) value = isObject(value) ? value[key] : undefined;
  return value;
}
