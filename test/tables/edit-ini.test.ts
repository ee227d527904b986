import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { appendToValue, removeOption, replaceValueLine, setOption } from "../../src/config/edit-ini.js";
import { openForEditing } from "../../src/config/editable-file.js";
import { inScratchFolder } from "../../src/files/temporary.js";

describe("setOption", () => {
  test.each([
    ["an empty file", "", "[a]\nuse = true\n"],
    ["a new section", "[b]\nx = 1\n", "[b]\nx = 1\n\n[a]\nuse = true\n"],
    ["no final newline", "[a]\r\nx = 1", "[a]\r\nx = 1\r\nuse = true"],
    ["a remark and spacing", "[a]\nUse:\tno  # why\n", "[a]\nUse:\ttrue  # why\n"],
    ["an empty value", "[a]\nuse =  # why\n", "[a]\nuse = true  # why\n"],
    ["a continued value", "[a]\nuse =\n  # why\n\n  no\nx = 1\n", "[a]\nuse = true\n  # why\n\nx = 1\n"],
    ["the next section's comment", "[a]\nx = 1\n  2\n\n# b\n[b]\n", "[a]\nx = 1\n  2\nuse = true\n\n# b\n[b]\n"],
    ["indented keys", "[a]\n\tx = 1\n\t[b]\n", "[a]\n\tx = 1\n\tuse = true\n\t[b]\n"],
    ["an indented header after an empty section", "[a]\n  [b]\n", "[a]\n  use = true\n  [b]\n"],
    ["a value that looks like the section", "[b]\nx =\n  [a]\r", "[b]\nx =\n  [a]\r\r[a]\ruse = true\r"],
  ])("%s", (_, before, after) => expect(setOption(before, "a", "use", "true")).toBe(after));

  test("refuses a file that it cannot read", () => {
    expect(() => setOption("[a]\n[a]\n", "a", "use", "true")).toThrow("already at line 1");
  });
});

test.each([
  ["[a]\nrev = 1\n  # why\n  2\nx = 1\n", "[a]\n  # why\nx = 1\n"],
  ["[a]\nx = 1\nREV = 1", "[a]\nx = 1"],
  ["[b]\nrev = 1\n", "[b]\nrev = 1\n"],
])("removeOption in %j", (before, after) => expect(removeOption(before, "a", "rev")).toBe(after));

test.each([
  ["", "[settings]\nlist =\n    # why\n    b\n"],
  ["[Settings]\n list = a\n", "[Settings]\n list = a\n     # why\n     b\n"],
  ["[settings]\r\nlist =\r\n\ta\r\n\r\nx = 1", "[settings]\r\nlist =\r\n\ta\r\n\t# why\r\n\tb\r\n\r\nx = 1"],
])("appendToValue in %j", (before, after) => {
  expect(appendToValue(before, "settings", "list", ["# why", "b"])).toBe(after);
});

test.each([
  [2, ["c"], "[s]\nlist = c\n  b\n"],
  [2, ["# why", "c"], "[s]\nlist =\n  # why\n  c\n  b\n"],
  [3, ["# why", "c"], "[s]\nlist = a\n  # why\n  c\n"],
  [3, [], "[s]\nlist = a\n"],
])("replaceValueLine %i with %j", (line, replacement, after) => {
  expect(replaceValueLine("[s]\nlist = a\n  b\n", line, replacement)).toBe(after);
});

const utf16 = (text: string): Buffer => Buffer.from(`\ufeff${text}`, "utf16le");

test.each<[string, (text: string) => Buffer]>([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16LE", (text) => utf16(`# \u0a0d\n${text}`)],
  ["UTF-16BE", (text) => utf16(text).swap16()],
  ["a coding line", (text) => Buffer.from(`# coding: cp1252 \x81\n${text}`, "latin1")],
  ["mixed encodings", (text) => Buffer.concat([Buffer.from("# ü\n"), Buffer.from(`# ü\n${text}`, "latin1")])],
])("an edit keeps the other bytes of %s, and can be undone", (_, encode) =>
  inScratchFolder(async (folder) => {
    const path = join(folder, "mx.ini");
    writeFileSync(path, encode("[a]\r\nuse = no # für\r\n"));
    const file = await openForEditing(path, "mx.ini");
    const undo = await file.save(setOption(setOption(file.text, "a", "use", "true"), "a", "branch", "ä"));
    expect(readFileSync(path)).toEqual(encode("[a]\r\nuse = true # für\r\nbranch = ä\r\n"));
    undo();
    expect(readFileSync(path)).toEqual(encode("[a]\r\nuse = no # für\r\n"));
  }),
);
