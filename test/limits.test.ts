import { truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sandbox } from "./support/sandbox.js";

const MIB = 1024 * 1024;
const SMALL_HEAP = { env: { NODE_OPTIONS: "--max-old-space-size=512" } };
const numbered = (amount, make) => Array.from({ length: amount }, (_, at) => make(at));

async function expectRefusal(files, limit) {
  const box = sandbox({ "mx.ini": "", ...files });
  expect(await box.fails(["-o"], SMALL_HEAP)).toContain(`past the limit of ${limit}`);
  expect(box.exists("requirements-mxdev.txt")).toBe(false);
}

describe.each([
  { root: "requirements.txt", refer: (names) => names.map((name) => `-r ${name}\n`).join(""), line: "a==1\n" },
  { root: "mx.ini", refer: (names) => `[settings]\ninclude =\n ${names.join("\n ")}\n`, line: " a\n" },
])("from $root", ({ root, refer, line }) => {
  const filler = (lines) => (root === "mx.ini" ? "[settings]\nkey =\n" : "") + line.repeat(lines);
  /** Each level names the next one `times` times. */
  const levels = (depth, times, last = "") =>
    Object.fromEntries(
      numbered(depth + 1, (at) => [
        at === 0 ? root : `f${at}`,
        at === depth ? last : refer(numbered(times, () => `f${at + 1}`)),
      ]),
    );

  test("a file past 32 MiB is refused", async () => {
    const box = sandbox({ "mx.ini": "", [root]: refer(["large"]), large: "" });
    truncateSync(box.path("large"), 32 * MIB + 1);
    expect(await box.fails(["-o"], SMALL_HEAP)).toMatch(/:\d: large is past the limit of 32 MiB/);
  });

  test("references go 64 deep, and no deeper", async () => {
    await sandbox({ "mx.ini": "", ...levels(64, 1) }).succeeds(["-o"]);
    await expectRefusal(levels(65, 1), "references 64 deep");
  });

  test("a diamond that doubles at each level is refused", () => expectRefusal(levels(60, 2), "10,000 files"));

  test("a file of nothing but references is refused", () =>
    expectRefusal({ [root]: refer(numbered(200_000, (at) => `f${at}`)) }, "10,000 files"));

  test("2,000,000 lines are refused, in one file or after expansion", async () => {
    await expectRefusal({ [root]: filler(2_000_001) }, "2,000,000 lines");
    await expectRefusal(levels(11, 2, filler(1000)), "2,000,000 lines");
  });

  test("long lines that a diamond repeats are refused", () =>
    expectRefusal(levels(8, 2, `#${"x".repeat(MIB)}`), "128 MiB of text"));
});

test("an include of nearly 2,000,000 keys, named twice, is refused before it fills the memory", () => {
  const keys = `[settings]\n${numbered(1_900_000, (at) => `k${at}=1\n`).join("")}`;
  return expectRefusal({ "mx.ini": "[settings]\ninclude = keys\n  keys\n", keys }, "2,000,000 lines");
});

test("what takes much more memory than a pin has a lower limit", async () => {
  await expectRefusal({ "mx.ini": "#\n".repeat(200_001) }, "200,000 lines of configuration");
  const files = { "pyproject.toml": "[tool.uv]\nmanaged = true\n", "requirements.txt": "-c c.txt\n" };
  await expectRefusal({ ...files, "c.txt": "#\n".repeat(50_001) }, "50,000 lines of constraints");
});

describe("interpolation", () => {
  test("a value that grows tenfold at each level is refused", () => {
    const keys = numbered(9, (at) => `k${at + 1} = ${`\${k${at}}`.repeat(10)}\n`);
    return expectRefusal({ "mx.ini": `[settings]\nk0 = laugh\n${keys.join("")}` }, "1 MiB for an interpolated value");
  });

  test("a value of millions of dollar signs is refused", () =>
    expectRefusal({ "mx.ini": `[settings]\nkey = ${"$".repeat(30 * MIB)}` }, "1 MiB for an interpolated value"));

  test("many values just under the limit are refused", () => {
    const keys = numbered(1000, (at) => `k${at} = \${large}.\n`);
    return expectRefusal({ "mx.ini": `[settings]\nlarge = ${"x".repeat(MIB - 9)}\n${keys.join("")}` }, "128 MiB");
  });
});

describe("within the limits", () => {
  test("one line of 30 MiB passes through", async () => {
    const line = `--index-url ${"x".repeat(30 * MIB)}`;
    const box = sandbox({ "mx.ini": "", "requirements.txt": line });
    await box.succeeds(["-o"], SMALL_HEAP);
    expect(box.read("requirements-mxdev.txt").includes(line)).toBe(true);
  });

  test("1,990,000 pins fit, and a conflict among them is found", async () => {
    const pins = (from) => numbered(995_000, (at) => `p${from + at}==1.0\n`).join("");
    const files = { "requirements.txt": "-c a.txt\n-c b.txt\np7==2\n", "a.txt": pins(0), "b.txt": pins(995_000) };
    const box = sandbox({ "mx.ini": "", ...files });
    expect((await box.succeeds(["-o"], SMALL_HEAP)).stderr).toContain("p7 is pinned to different versions");
    expect(box.read("constraints-mxdev.txt").includes("\np1989999==1.0\n")).toBe(true);
  });

  test("20,000 pairs of conflicting pins are each reported", async () => {
    const pins = numbered(20_000, (at) => `p${at}==1\np${at}==2\n`).join("");
    const { stderr } = await sandbox({ "mx.ini": "", "requirements.txt": pins }).succeeds(["-o"], SMALL_HEAP);
    expect(stderr.match(/is pinned to different versions/g)).toHaveLength(20_000);
  });

  test("of 10,000 mistakes, the first 100 are reported", async () => {
    const keys = numbered(10_000, (at) => `k${at} = \${undefined-key-${at}}\n`).join("");
    const stderr = await sandbox({ "mx.ini": `[settings]\n${keys}` }).fails(["-o"], SMALL_HEAP);
    expect(stderr.match(/^error: /gm)).toHaveLength(100);
  });
});
