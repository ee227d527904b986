import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseRequirement } from "../../src/pep508/requirement.js";
import { logicalLines } from "../../src/requirements/logical-lines.js";
import { parseStatement } from "../../src/requirements/statement.js";
import { lacks, tool } from "../support/programs.js";
import { expectNone, joined, judged, maybe, mostly, PATIENCE, pick, several, withSlips } from "./cases.js";

const STRAYS = ["", ..."[]()=<,;#@'\"\\-_.*+! \t1xé"];

const gap = pick("", "", "", " ", "  ", "\t");
const name = pick("a", "Plone.API", "zope_interface", "x-1", "A__b", "9", "pkg.zip");
const extras = maybe(joined(gap, pick("["), gap, several(pick("test", "A_b", " docs "), ",", 2), pick("]")));
const version = joined(
  pick("", "", "", "v", "0!", "1!"),
  pick("1", "1.0", "1.0.0", "01.0", "1.10", "1.1"),
  pick("", "", "", "a1", "-ALPHA.1", "rc", "c0", ".pre"),
  pick("", "", "", ".post1", "-1", "_rev1"),
  pick("", "", "", ".dev0", "dev"),
  pick("", "", "", "", "+a.1", "+A-01"),
);
const operator = pick("==", "==", "==", ">=", "<", "!=", "~=", "===");
const specifiers = several(joined(gap, operator, gap, mostly(version, pick("1.*")), gap), ",", 2);
const comparison = joined(
  pick("python_version", "os.name", "extra", "'x'"),
  pick("<", " == ", " in ", " not in ", ">= "),
  pick('"3.9"', "'a b'", "sys_platform", '"a;b"'),
);
const clause = mostly(
  comparison,
  joined(pick("(", "( "), comparison, maybe(joined(pick(" or "), comparison)), pick(")")),
  3,
);
const marker = maybe(joined(gap, pick(";"), gap, clause, maybe(joined(pick(" and ", " or "), clause))));
const url = pick("https://h.invalid/a.zip", "git+https://h.invalid/a.git@v1", "git+ssh://git@h.invalid/a", "file:///a");
const requirement = joined(
  name,
  extras,
  mostly(specifiers, fc.oneof(joined(pick(" ("), specifiers, pick(")")), joined(gap, pick("@"), gap, url)), 2),
  marker,
);
const location = fc.oneof(
  joined(url, maybe(joined(pick("#egg=", "#subdirectory=s&egg="), name, pick("", "", "&subdirectory=s")))),
  joined(pick("", "./", "https://h.invalid/"), pick("a_b-1.0-py3-none-any.whl", "A.b-1-2x-py3-none-any.whl")),
  pick("./a-1.0.tar.gz", "a-1.0.tar.gz", "./a-1-py3-none-any.whl[test]"),
);
const hashes = several(pick(" --hash=sha256:00", " \\\n    --hash sha256:11", " -C k=v"), "", 2);
const flag = pick("-r ", "-r", "-c ", "-c\t", "--requirement=", "--constraint ", "--requirem ", "--requ ", "--cons=");
const target = pick("a.txt", '"a b.txt"', "'a\\b'", "a\\ b", '"a\\"b"', "https://h.invalid/c.txt#x", "a b", "-x");
const option = pick("--pre", "-i https://h.invalid", "--no-index", "-f w", "--no-binary :all:", "--pre=1", "-Z", "--");
const statement = fc.oneof(
  { weight: 5, arbitrary: joined(requirement, maybe(hashes)) },
  joined(location, marker),
  joined(
    pick("-e ", "--editable=", "-e"),
    fc.oneof(location, joined(pick('"'), name, extras, pick(" @ "), url, pick('"'))),
  ),
  several(fc.oneof(joined(flag, target), option), " ", 2, 1),
  pick("", "# comment", "# comment \\", "\\"),
);
const line = withSlips(joined(gap, statement, pick("", "", "", " ", " # remark", "#x", " \\", " # remark \\")), STRAYS);
const lineEnd = mostly(pick("\n"), pick("\r\n", "\r", "\f", "\x85", "\u2028", ""));
const file = several(joined(line, lineEnd), "", 3, 1);

const distinct = (items) => [...new Set(items)].sort();

function ourReading({ number, code }) {
  const { kind, requirement: found, isEditable, hasHashes, leadsTo, target: path } = parseStatement(code);
  if (kind === "reference") return { number, code, kind, leadsTo, target: path };
  if (kind !== "install") return { number, code, kind };
  const details = found && {
    key: found.key,
    extras: distinct(found.extras.map((extra) => extra.toLowerCase())),
    specifiers: distinct(found.specifiers),
    hasMarker: found.marker !== undefined,
  };
  return { number, code, kind, isEditable, hasHashes, ...details };
}

/** What pip refuses either passes through for pip to refuse, or is disabled. Both are safe, if the line is the same. */
function agree(ours, theirs) {
  if (theirs?.kind === "refused") return ours?.code === theirs.code && ours.number === theirs.number;
  return isDeepStrictEqual(ours, theirs);
}

describe.skipIf(lacks(tool("python"), tool("pip")))("against pip and packaging", PATIENCE, () => {
  test("files split into the same lines, and each line that pip takes means the same", async () => {
    const all = await judged("pip_judge.py", file);
    // On purpose: spaces may follow a continuing backslash, a tab may come before an option, and a backslash in a
    // wheel's path divides folders, as on Windows.
    const cases = all.filter(([text]) => !/[ \t]\\[ \t]+(?![^\n\r\f\x85\u2028])|\t-|\\\S*\.whl/.test(text));
    const pairs = cases.flatMap(([text, theirs]) => {
      const ours = [...logicalLines(text)].filter(({ code }) => code !== "").map(ourReading);
      return Array.from({ length: Math.max(ours.length, theirs.length) }, (_, at) => [ours[at], theirs[at]]);
    });
    expectNone(pairs.filter(([ours, theirs]) => !agree(ours, theirs)));
    const refused = pairs.filter(([, theirs]) => theirs.kind === "refused").length;
    console.info(`${cases.length} files of ${all.length}, ${pairs.length} lines, ${refused} refused by pip`);
    expect(refused / pairs.length).toBeGreaterThan(0.05);
    expect(refused / pairs.length).toBeLessThan(0.7);
  });

  test("requirements are accepted and refused as by packaging", async () => {
    // Where the two judges differ, pip decides: it ends a URL at a semicolon, and takes an empty marker for none.
    // After `===` and a letter beyond ASCII, packaging minds even the spaces around a comma.
    const cases = await judged(
      "packaging_judge.py",
      withSlips(requirement, STRAYS).filter((text) => !/@\s*\S*;|;\s*$|===\s*[^\s,]*é/.test(text)),
    );
    const readings = cases.map(([text, theirs]) => {
      const found = parseRequirement(text);
      const ours = found && {
        key: found.key,
        extras: distinct(found.extras),
        url: found.url ?? null,
        hasMarker: found.marker !== undefined,
      };
      return { text, ours: ours ?? null, theirs };
    });
    expectNone(readings.filter(({ ours, theirs }) => !isDeepStrictEqual(ours, theirs)));
  });
});
