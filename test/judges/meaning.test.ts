import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { evaluateMarker } from "../../src/pep508/evaluate-marker.js";
import { normalizeMarker } from "../../src/pep508/marker.js";
import { oppositeOf } from "../../src/pep508/marker-tree.js";
import { isSpecifier } from "../../src/pep508/requirement.js";
import { isSatisfiable, satisfies } from "../../src/pep508/specifier.js";
import { compareVersions, parseVersion } from "../../src/pep508/version.js";
import { lacks, tool } from "../support/programs.js";
import { expectNone, joined, judged, maybe, mostly, PATIENCE, pick } from "./cases.js";

// Few numbers and many spellings, so that two versions are often equal or next to each other.
const release = joined(
  pick("", "", "", "", "", "", "v", "0!", "1!"),
  pick("0", "1", "1.0", "1.0", "1.0.0", "01.0", "1.0.1", "1.1", "1.10", "2", "2.0", "20260101120000000001"),
);
const version = joined(
  release,
  pick("", "", "", "", "a1", "-ALPHA.1", "a2", "b0", "rc", "c0", ".pre"),
  pick("", "", "", "", ".post0", ".post1", "-1", "_rev1", ".post2"),
  pick("", "", "", "", ".dev0", "dev", ".dev1"),
  pick("", "", "", "", "", "", "+a.1", "+A-01", "+2"),
);
const specifier = joined(
  pick("==", "!=", ">=", ">", "<=", "<", "~="),
  mostly(version, joined(release, pick(".*")), 4),
).filter(isSpecifier);
const specifiers = (one, maxLength) => fc.array(one, { minLength: 1, maxLength });

const versionText = pick(
  "3",
  "3.9",
  "3.10",
  "3.10.0",
  "3.10.2",
  "3.11",
  "3.11.0a7",
  "3.*",
  "3.10.*",
  "2.7",
  "3.9 3.11",
  "abc",
  "",
);
const word = pick("linux", "win32", "darwin", "lin", "linux darwin", "CPython", "posix", "nt", "A_b", "a-b", "");
const operator = pick("==", "!=", "<", "<=", ">", ">=", "~=", "===", "in", "not in");
const comparisonOf = (variable, literal) =>
  fc
    .tuple(variable, operator, literal, pick(false, false, false, true))
    .map(([name, sign, text, isTurned]) => (isTurned ? `'${text}' ${sign} ${name}` : `${name} ${sign} "${text}"`));
const comparison = fc.oneof(
  comparisonOf(pick("python_version", "python_full_version", "platform_release"), versionText),
  comparisonOf(pick("sys_platform", "sys.platform", "os_name", "python_implementation", "extra"), word),
);
const markerOf = (atom) => {
  const pair = joined(atom, maybe(joined(pick(" and ", " or "), atom)));
  const clause = mostly(atom, joined(pick("("), pair, pick(")")), 2);
  return joined(clause, maybe(joined(pick(" and ", " or "), clause, maybe(joined(pick(" and ", " or "), clause)))));
};
const values = fc
  .record({
    python_full_version: pick("2.7.18", "3.1.0", "3.9.1", "3.10.0", "3.10.2", "3.11.0a7", "3.11.4", "3.14.0"),
    platform_release: pick("3.10", "6.1.0-x"),
    sys_platform: pick("linux", "win32", "darwin"),
    os_name: pick("posix", "nt"),
    platform_python_implementation: pick("CPython", "PyPy"),
    extra: pick("", "a-b"),
  })
  .map((some) => ({ ...some, python_version: some.python_full_version.split(".").slice(0, 2).join(".") }));

/** Compares our answers with packaging's, and makes sure that the cases had more than one answer. */
async function expectAgreement(question, operands, ours, isAllowed = () => false) {
  const cases = await judged("meaning_judge.py", fc.tuple(pick(question), ...operands));
  const answers = cases.map(([[, ...given], theirs]) => ({ given, theirs, ours: ours(...given) ?? null }));
  expectNone(answers.filter((answer) => answer.ours !== answer.theirs && !isAllowed(answer)));
  expect(new Set(answers.map(({ theirs }) => theirs)).size).toBeGreaterThan(1);
}

describe.skipIf(lacks(tool("python")))("as packaging judges", PATIENCE, () => {
  test("versions have the same order", () =>
    expectAgreement("order", [version, version], (a, b) => compareVersions(parseVersion(a), parseVersion(b))));

  test("a version meets the same specifiers", () =>
    expectAgreement("contains", [version, specifiers(mostly(specifier, joined(pick("==="), version)), 2)], satisfies));

  test("specifiers exclude each other in the same cases", () =>
    expectAgreement("satisfiable", [specifiers(specifier, 4)], isSatisfiable));

  // packaging gives up on a whole marker for one meaningless comparison, even where the rest decides.
  test("markers hold in the same environments", () =>
    expectAgreement(
      "holds",
      [markerOf(comparison), values],
      (marker, environment) => evaluateMarker(normalizeMarker(marker), environment),
      ({ given: [marker], theirs }) => theirs === null && / (?:and|or) /.test(marker),
    ));

  test("the opposite of a marker holds just where the marker does not", () => {
    const usual = fc.oneof(
      joined(
        pick("python_version ", "python_full_version "),
        pick("==", "!=", "<", "<=", ">", ">=", "~="),
        pick(' "3.9"', ' "3.10"', ' "3.10.2"'),
      ),
      joined(pick("sys_platform "), pick("==", "!=", "in", "not in"), pick(' "linux"', ' "win32 darwin"')),
    );
    const opposite = markerOf(usual).map((marker) => ({
      marker: normalizeMarker(marker),
      opposite: oppositeOf(normalizeMarker(marker)),
    }));
    const originals = new Map();
    const text = opposite.map(({ marker, opposite: negated }) => originals.set(negated, marker) && negated);
    const released = values.filter(({ python_full_version: full }) => !full.includes("a"));
    return expectAgreement(
      "holds",
      [text, released],
      (negated, environment) => !evaluateMarker(originals.get(negated), environment),
    );
  });
});
