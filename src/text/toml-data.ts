// Reads TOML as plain data. It is five times as fast as the syntax tree of `toml.ts`, which only editing needs.
import { parse, TomlError } from "smol-toml";
import { MxdevError } from "../report/problem.js";
import { isObject, type JsonObject } from "./json.js";

export function readToml(text: string, file: string): JsonObject {
  try {
    return parse(text.replace(/^\ufeff/, ""), { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.replace(/^Invalid TOML document: |\n.*/gs, "");
    throw invalidToml(reason, file, error.line, error);
  }
}

export function invalidToml(reason: string, file: string, line: number | undefined, cause: unknown): MxdevError {
  const message = `this is not valid TOML: ${reason}`;
  return new MxdevError(
    { code: "invalid-toml", message, place: { file, line }, hint: "Correct it and run again." },
    { cause },
  );
}

/** The value at a path of keys, or undefined if there is none. */
export function lookUp(data: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined), data);
}
