import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseIni, textOf } from "../../src/config/ini.js";
import { Interpolator } from "../../src/config/interpolate.js";
import { mergeLayers } from "../../src/config/merge.js";
import { problemsOf } from "../../src/report/problem.js";
import { lacks, tool } from "../support/programs.js";
import { expectNone, joined, judged, mostly, PATIENCE, pick, several, withSlips } from "./cases.js";

const SECTIONS = ["settings", "a.b", "A.b", "c", "x:y", "DEFAULT", "é", "__proto__"];
const KEYS = ["k", "K", "m", "n", "two words", "directory", "constructor"];
const STRAYS = ["", ..."[]=:#;$%{} \t\n\r\f\x1c\x85\u2028\ufeff"];

const space = mostly(pick("", " "), pick("\t", "  ", "\xa0", "\u3000"));
const reference = joined(pick("${"), pick("", "", "settings:", "a.b:", "c:"), pick(...KEYS), pick("}"));
const plain = pick("x", "1.10", " ", "a=b", "c:d", " # no", " ; no", '"q"', "%(k)s", "[s]", "$$", "\\");
const value = several(mostly(fc.oneof(plain, plain, reference), pick("$", "${", "${}", "${a:b:c}"), 30), "", 3);
const lineEnd = mostly(pick("\n"), pick("\r\n", "\r", " \n", "\n\n"), 4);
const comment = joined(pick("", "  "), pick("#", ";"), value, lineEnd);
const continuation = fc.oneof(joined(pick(" ", "    ", "\t"), value, lineEnd), comment, lineEnd);
const entry = (key) =>
  joined(
    mostly(pick(""), space),
    pick(key),
    space,
    pick("=", ":"),
    space,
    value,
    lineEnd,
    several(continuation, "", 2),
  );
const someOf = (names, make, maxLength) => {
  const parts = new Map(names.map((name) => [name, make(name)]));
  const chosen = mostly(fc.shuffledSubarray(names, { maxLength }), fc.array(pick(...names), { maxLength }), 20);
  return chosen.chain((list) => joined(...list.map((name) => parts.get(name))));
};
const section = (name) =>
  joined(pick(`[${name}]`), pick("", "", " text", " # remark"), lineEnd, someOf(KEYS, entry, 5));
const file = withSlips(joined(several(comment, "", 1), someOf(SECTIONS, section, 3)), STRAYS);
/** Around configparser's limit of ten levels. */
const nested = fc.tuple(fc.integer({ min: 8, max: 13 }), pick("end", "$$"), fc.boolean()).map(([depth, last, flip]) => {
  const lines = [...Array.from({ length: depth }, (_, at) => `k${at} = \${k${at + 1}}`), `k${depth} = ${last}`];
  return `[c]\n${(flip ? lines.reverse() : lines).join("\n")}`;
});

function ourReading(texts) {
  const layers = texts.map((text) => parseIni(text, "mx.ini"));
  if (layers.some(({ problems }) => problems.length > 0)) return "refused";
  const sections = mergeLayers(layers, "/project");
  const interpolator = new Interpolator(sections);
  const resolve = (holder, one) => {
    try {
      return textOf(interpolator.resolve(holder, one, "verbatim").lines);
    } catch (error) {
      expect(problemsOf(error)[0].place.line).toBeGreaterThan(0);
      return null;
    }
  };
  return [sections.settings, ...sections.others.values()].map((holder) => [
    holder.name,
    [...holder.entries].map(([key, one]) => [key, resolve(holder, one)]),
  ]);
}

/** Where we differ on purpose. */
function isIntended(texts, theirs) {
  // configparser exempts its default section from "twice in one file is an error".
  if (texts.some((text) => text.split("[settings]").length > 2)) return true;
  // We trim a section's name, and end it before a remark that holds a bracket.
  const names = theirs === "refused" ? [] : theirs.map(([name]) => name);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: white space to Python
  return names.some((name) => /^[\s\x1c\x85]|[\s\x1c\x85]$|\]\s*[#;]/.test(name));
}

describe.skipIf(lacks(tool("python")))("against configparser", PATIENCE, () => {
  test("files are refused, merged and interpolated alike", async () => {
    const cases = await judged(
      "configparser_judge.py",
      fc.array(mostly(file, nested, 30), { minLength: 1, maxLength: 2 }),
    );
    const differing = cases
      .map(([texts, theirs]) => ({ texts, theirs, ours: ourReading(texts) }))
      .filter(({ theirs, ours }) => !isDeepStrictEqual(ours, theirs));
    expectNone(differing.filter(({ texts, theirs }) => !isIntended(texts, theirs)));
    const refused = cases.filter(([, theirs]) => theirs === "refused").length;
    console.info(`${cases.length} cases, ${refused} refused by configparser, ${differing.length} differ on purpose`);
    expect(refused / cases.length).toBeGreaterThan(0.05);
    expect(refused / cases.length).toBeLessThan(0.7);
  });
});
