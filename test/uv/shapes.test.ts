import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { updatePyproject } from "../../src/uv/update-pyproject.js";
import { lacks, tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { tomllib } from "./support.js";

const SEED = 621;
const nameOf = (text) =>
  /^[\w.-]+/
    .exec(text)[0]
    .toLowerCase()
    .replace(/[-_.]+/g, "-");

const list = (entries) =>
  fc
    .record({
      items: fc.shuffledSubarray(entries),
      quote: fc.constantFrom('"', "'", '"""'),
      open: fc.constantFrom("", " ", "\n    ", "\n\t", "  # why, ]\n  ", "\n\n  "),
      between: fc.constantFrom(",", ", ", " , ", ",\n    ", ",  # kept, ]\n  ", "\n  , ", " # a\n,\n"),
      comma: fc.constantFrom("", ",", " ,"),
      close: fc.constantFrom("", " ", "\n", "\n  ", "  # last\n", "\n  # alone\n\n", "  \n"),
    })
    .map(({ items, quote, open, between, comma, close }) => {
      const body = items.map((item) => quote + item + quote).join(between);
      return `[${open}${body}${items.length > 0 ? comma : ""}${close}]`;
    });

const pyproject = fc
  .record({
    head: fc.constantFrom("", "# top\n", '[project]\nname = "é😀"\ndependencies = ["a.b"]\n\n'),
    home: fc.constantFrom(
      ["[tool.uv]", ""],
      ['[ tool . "uv" ]  # here', ""],
      ["[tool]", "uv."],
      [undefined, "tool.uv."],
    ),
    overrides: fc.option(list(["mine==1", "Foo==1", "A_B>=1", "other<3"])),
    constraints: fc.option(list(["held<9", "foo==0.5", "a.b==0.1", "six==1.16.0", "ignored==1"])),
    form: fc.constantFrom("none", "table", "dotted", "deep", "inline", "sub-tables", "array tables", "table and sub"),
    sources: fc.shuffledSubarray(["own", '"A.B"', "c-d", "other"]),
    order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
    sourcesFirst: fc.boolean(),
    remark: fc.constantFrom("", "  # remark", " ", "#x"),
    indent: fc.constantFrom("", "  "),
    gap: fc.constantFrom("\n", "\n\n", "\n\n# about the next\n"),
    tail: fc.constantFrom("", '[[tool.uv.index]]\nname = "x"', "[tool.z]\ntext = '''\n[tool.uv.sources]\n'''", "# end"),
    ending: fc.constantFrom("", "\n", "\n\n"),
    lineEnd: fc.constantFrom("\n", "\r\n"),
    bom: fc.constantFrom("", "\ufeff"),
  })
  .map(({ home: [header, prefix], form, sources, remark, indent, gap, ...shape }) => {
    const line = (text) => indent + text + remark;
    const entries = (names) => names.map((name) => `${name} = { git = "https://x.invalid/#a" }`);
    const subTables = (names, open, close) =>
      names.map((name) => [line(`${open}tool.uv.sources.${name}${close}`), "", "# in", line('path = "p"')].join("\n"));
    const table = (names) => ["[tool.uv.sources]", ...entries(names)].map(line).join("\n");
    const sourceKeys = {
      dotted: entries(sources).map((entry) => `sources.${entry}`),
      deep: sources.flatMap((name) => [`sources.${name}.path = "p"`, `sources.${name}.editable = true`]),
      inline: [`sources = {${entries(sources).join(", ")}}`],
    };
    const keys = [
      ["managed = true"],
      shape.overrides ? [`override-dependencies = ${shape.overrides}`] : [],
      shape.constraints ? [`"constraint-dependencies"=${shape.constraints}`] : [],
      sourceKeys[form] ?? [],
      ["package = false"],
    ];
    const section = [
      ...(header ? [header] : []),
      ...shape.order.flatMap((at) => keys[at].map((key) => line(prefix + key))),
    ];
    const tables =
      {
        table: [table(sources)],
        "sub-tables": subTables(sources, "[", "]"),
        "array tables": subTables(sources, "[[", "]]"),
        "table and sub": [table(sources.slice(1)), ...subTables(sources.slice(0, 1), "[", "]")],
      }[form] ?? [];
    const blocks = shape.sourcesFirst && !prefix ? [...tables, section.join("\n")] : [section.join("\n"), ...tables];
    const text = (header ? shape.head : "") + [...blocks, shape.tail].filter(Boolean).join(gap) + shape.ending;
    return shape.bom + text.replaceAll("\n", shape.lineEnd);
  });

const AWKWARD_COMMENTS = ['# "quoted" ] \\', "# managed by mxdev; restores: comma", "# x = 1  # set aside by mxdev"];
const wishes = fc.record({
  sources: fc.subarray(["a.b", "c_d", "new"]),
  path: fc.constantFrom("sources", 'a "b" \\ }#é'),
  overrides: fc.subarray(["foo==2", 'bar==1; sys_platform == "a\'b]#"']),
  pins: fc.shuffledSubarray(["six==1.16.0", "pin==3", ...AWKWARD_COMMENTS]),
  ignores: fc.subarray(["ignored"]),
});
const NOTHING = { sources: [], overrides: [], pins: [], ignores: [] };

function apply(text, { sources, path, overrides, pins, ignores }) {
  const wanted = {
    sources: sources.map((name) => ({ name, value: { path: `${path}/${name}`, editable: true } })),
    overrides,
    constraints: pins.map((line) => (line.startsWith("#") ? { comment: line.slice(2) } : { requirement: line })),
    decided: {
      overrides: new Set(overrides.map(nameOf)),
      constraints: new Set([...sources, ...overrides, ...ignores].map(nameOf)),
    },
  };
  return updatePyproject(text, true, () => wanted, { warn() {} });
}

/** The user's data with the wishes applied, worked out without the code under test. */
function expectedData(before, { sources, path, overrides, pins, ignores }) {
  const { uv } = before.tool;
  const except = (lines = [], decided) => lines.filter((line) => !decided.map(nameOf).includes(nameOf(line)));
  return withTidyUv(before, {
    ...uv,
    "override-dependencies": [...except(uv["override-dependencies"], overrides), ...overrides],
    "constraint-dependencies": [
      ...new Set([
        ...except(uv["constraint-dependencies"], [...sources, ...overrides, ...ignores]),
        ...pins.filter((line) => !line.startsWith("#")),
      ]),
    ],
    sources: Object.fromEntries([
      ...except(Object.keys(uv.sources ?? {}), sources).map((name) => [name, uv.sources[name]]),
      ...sources.map((name) => [name, { path: `${path}/${name}`, editable: true }]),
    ]),
  });
}

/** An absent key is as good as an empty one, and the order in a list means nothing to uv. */
function withTidyUv(data, uv = data.tool.uv) {
  const lists = ["override-dependencies", "constraint-dependencies"].map((key) => [key, uv[key]?.toSorted() ?? []]);
  return { ...data, tool: { ...data.tool, uv: { sources: {}, ...uv, ...Object.fromEntries(lists) } } };
}

describe("over many shapes of pyproject.toml", () => {
  test("a second run changes nothing, and an empty mx.ini restores every byte", () => {
    const property = fc.property(pyproject, wishes, wishes, (original, first, second) => {
      const once = apply(original, first);
      expect(apply(once, first)).toBe(once);
      expect(apply(once, NOTHING)).toBe(original);
      expect(apply(apply(once, second), NOTHING)).toBe(original);
      if (original.includes("\r\n")) expect(once).not.toMatch(/(?<!\r)\n/);
    });
    fc.assert(property, { seed: SEED, numRuns: 600 });
  });

  test.skipIf(lacks(tool("python")))("tomllib finds the user's data, and exactly what was wished for", async () => {
    const cases = fc.sample(fc.tuple(pyproject, wishes, wishes), { seed: SEED + 1, numRuns: 400 });
    const texts = cases.flatMap(([original, first, second]) => [original, apply(apply(original, first), second)]);
    const data = await tomllib(sandbox(), texts);
    cases.forEach(([, , wished], index) => {
      const [before, after] = data.slice(2 * index, 2 * index + 2);
      const both = texts.slice(2 * index, 2 * index + 2).join("\n-----\n");
      expect(before.invalid ?? after.invalid, both).toBeUndefined();
      expect(withTidyUv(after), both).toEqual(expectedData(before, wished));
    });
  });
});
