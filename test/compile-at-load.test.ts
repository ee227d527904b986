import { runInNewContext } from "node:vm";
import { parseAst } from "rolldown/parseAst";
import { expect, test } from "vitest";
import { compileAtLoad } from "../scripts/compile-at-load.mjs";

test.each([
  ["is called from a line above", "const early = f(); function f() { return 1; } early;"],
  ["replaces itself, as Babel's helpers do", "function f() { f = () => 2; return f(); } f();"],
  ["is replaced by a wrapper", "function f(n) { return n ? f(0) : 1; } const g = f; f = () => 2; g(1);"],
  ["is asked for its name and kind", "async function* f(a) {} [f.name, f.length, f.constructor.name].join();"],
  ["relies on strict mode", "function f() { return typeof this; } f();"],
])("the build keeps the meaning of a function that %s", (_, program) => {
  const code = `"use strict"; ${program}`;
  const chunk = { name: "core", type: "chunk", code };
  compileAtLoad("core").generateBundle.call({ parse: parseAst }, {}, { chunk });
  expect(chunk.code).toContain("var f = (");
  expect(runInNewContext(chunk.code)).toBe(runInNewContext(code));
});
