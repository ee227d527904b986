import { relative, sep } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { relativePath } from "../../src/files/paths.js";

test("relativePath agrees with Node's relative", () => {
  const names = fc.array(fc.constantFrom("a", "b.c", ".d", ".", "..", "e..", ""), { maxLength: 4 });
  const agrees = (top, above, below) => {
    const folder = [top, ...above].join(sep);
    const path = [folder, ...below].join(sep);
    expect(relativePath(folder, path)).toBe(relative(folder, path));
  };
  fc.assert(fc.property(fc.constantFrom(sep, `${sep}top`, "top"), names, names, agrees), { numRuns: 2000 });
});
