import { expect } from "vitest";
import { tool } from "../support/programs.js";

export const MANAGED = '[project]\nname = "app"\nversion = "1"\n\n[tool.uv]\nmanaged = true\n';

const READ_ALL = `
import json, sys, tomllib
def read(text):
    try:
        return tomllib.loads(text.removeprefix("\\ufeff"))
    except tomllib.TOMLDecodeError as error:
        return {"invalid": str(error)}
json.dump([read(text) for text in json.load(sys.stdin)], sys.stdout)`;

/** What Python's tomllib makes of each text, or { invalid }. */
export async function tomllib(box, texts) {
  return JSON.parse((await box.must(tool("python"), ["-c", READ_ALL], { input: JSON.stringify(texts) })).stdout);
}

export async function uvTable(box) {
  const [document] = await tomllib(box, [box.read("pyproject.toml")]);
  expect(document.invalid, box.read("pyproject.toml")).toBeUndefined();
  return document.tool.uv;
}

/** A source that needs no VCS, and its folder. */
export function folderSource(box, name, options = "") {
  box.write({ [`sources/${name}/.keep`]: "" });
  return `[${name}]\nvcs = fs\nurl = ${name}\n${options}\n`;
}
