// The grammars by example. test/judges compares them with the originals on generated input.
import { describe, expect, test } from "vitest";
import { parseArguments } from "../../src/cli/arguments.js";
import { parseIni, textOf } from "../../src/config/ini.js";
import { normalizeMarker } from "../../src/pep508/marker.js";
import { formatVersion, parseVersion } from "../../src/pep508/version.js";
import { logicalLines } from "../../src/requirements/logical-lines.js";
import { parseStatement } from "../../src/requirements/statement.js";

describe("INI", () => {
  test.each([
    ["[s]\nkey = value", "value"],
    ["[s]\nkey: a = b", "a = b"],
    ["[ s ]  # see [other]\nkey =", ""],
    ["[s]\nkey = one\n  two\n\n  three", "one\ntwo\n\nthree"],
    ["[s]\nkey = one\n  # comment\n  ; comment\n  two", "one\ntwo"],
    ["[s]\r\nkey = 1.10 # stays\r\n", "1.10 # stays"],
  ])("in %j, the key has the value %j", (text, value) => {
    expect(textOf(parseIni(text, "mx.ini").sections.get("s").entries.get("key").lines)).toBe(value);
  });

  test.each([
    ["key = value", 1, "before any section"],
    ["[s]\nword", 2, "expected `key = value`"],
    ["[s]\n[s]", 2, "already at line 1"],
    ["[s]\nkey = 1\nkey = 2", 3, "already set at line 2"],
  ])("%j is wrong at line %i", (text, line, message) => {
    expect(parseIni(text, "mx.ini").problems).toMatchObject([
      { place: { line }, message: expect.stringContaining(message) },
    ]);
  });
});

describe("requirements files", () => {
  test.each([
    ["a\r\nb\n", ["a", "b"]],
    ["a \\\n  --hash=x", ["a   --hash=x"]],
    ["a  # comment", ["a"]],
    ["https://h/a#egg=a", ["https://h/a#egg=a"]],
    ["# a comment never continues \\\nb", ["", "b"]],
  ])("%j has the logical lines %j", (text, codes) => {
    expect([...logicalLines(text)].map(({ code }) => code)).toEqual(codes);
  });

  // biome-ignore format: one row a line
  test.each([
    ["-r base.txt", { kind: "reference", leadsTo: "requirements", target: "base.txt" }],
    ["-cpins.txt", { kind: "reference", leadsTo: "constraints", target: "pins.txt" }],
    ['--constraint="my pins.txt"', { kind: "reference", leadsTo: "constraints", target: "my pins.txt" }],
    ["--index https://h", { kind: "options", options: [{ name: "index-url", value: "https://h" }] }],
    ["--no-such-option", { kind: "invalid" }],
    ["My_Name[a, b] >= 1, <2", { requirement: { key: "my-name", extras: ["a", "b"], specifiers: [">=1", "<2"] } }],
    ["name @ https://h/n.zip ; os_name == 'nt'", { requirement: { url: "https://h/n.zip", marker: "os_name == 'nt'" } }],
    ["-e git+https://h/r@v1#egg=name[x]", { isEditable: true, requirement: { key: "name", extras: ["x"] } }],
    ["./name-1.0-py3-none-any.whl", { requirement: { key: "name" } }],
    ["name==1 --hash=sha256:0", { hasHashes: true, requirement: { key: "name" } }],
    ["./folder", { kind: "install", requirement: undefined }],
  ])("%j is read as %j", (line, statement) => {
    expect(parseStatement(line)).toMatchObject(statement);
  });

  test.each([
    ["(os.name=='nt')", 'os_name == "nt"'],
    ["extra=='a' or(extra=='b' and extra!='c')", 'extra == "a" or (extra == "b" and extra != "c")'],
    ["os_name = 'nt'", undefined],
  ])("the marker %j is spelled %j", (marker, spelling) => {
    expect(normalizeMarker(marker)).toBe(spelling);
  });

  test.each([
    ["01.0.0", "1.0.0"],
    ["v1.0-RC1", "1.0rc1"],
    ["1.02-3", "1.2.post3"],
    ["1!2+A_01", "1!2+a.1"],
  ])("the version %s is spelled %s", (version, spelling) => {
    expect(formatVersion(parseVersion(version))).toBe(spelling);
  });
});

describe("the command line", () => {
  test.each([
    ["-nocx.ini", { flags: { "no-fetch": true, offline: true, configuration: "x.ini" } }],
    ["-c a -c=b", { flags: { configuration: "b" } }],
    ["-n=o -s-verbose", { flags: { "no-fetch": true, offline: true, silent: true, verbose: true } }],
    [`-c "a" --only='b' --only "c'`, { flags: { configuration: "a", only: ["b", `"c'`] } }],
    [`--set "a='b'"`, { assignments: [{ key: "a", value: "'b'" }] }],
    [`foreach -- ls -n=o "a"`, { rest: ["ls", "-n=o", '"a"'] }],
    ["--conf a status lib", { command: "status", operands: ["lib"], flags: { configuration: "a" } }],
    ["--only a --on=b", { flags: { only: ["a", "b"] } }],
    ["--set docs:api:title=a=b", { assignments: [{ section: "docs:api", key: "title", value: "a=b" }] }],
    ["foreach lib -- git -c x --", { operands: ["lib"], rest: ["git", "-c", "x", "--"] }],
  ])("%s", (line, expected) => {
    expect(parseArguments(line.split(" "))).toMatchObject(expected);
  });

  test.each([
    ["-c -o", "needs a value"],
    ["--o", "ambiguous"],
    ["status --force", "does not go with mxdev status"],
    ["why a b", "usage: mxdev why"],
  ])("%s is refused", (line, message) => {
    expect(() => parseArguments(line.split(" "))).toThrow(message);
  });
});
