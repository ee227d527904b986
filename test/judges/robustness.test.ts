// Whatever a parser is given, it answers with a result or an error that says where.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { resolveConfiguration } from "../../src/config/configuration.js";
import { parseIni } from "../../src/config/ini.js";
import { SETTINGS, SOURCE_OPTIONS } from "../../src/config/schema.js";
import { parseLock } from "../../src/lock/format.js";
import { judgeInstall } from "../../src/packages/judge-install.js";
import { Log } from "../../src/report/log.js";
import { MxdevError, problemsOf } from "../../src/report/problem.js";
import { redact } from "../../src/report/redact.js";
import { combine } from "../../src/requirements/combine.js";
import { logicalLines } from "../../src/requirements/logical-lines.js";
import { renderOutputs } from "../../src/requirements/render.js";
import { writtenDemands } from "../../src/requirements/written-demands.js";
import { decode } from "../../src/text/decode.js";
import { parseToml, valueAt } from "../../src/text/toml.js";
import { joined, maybe, PATIENCE, pick, SAMPLING, several } from "./cases.js";

const DIRECTORY = "/no/such/project";
const silentLog = () => new Log(() => undefined);

function configure(text) {
  const layer = { ...parseIni(text, "mx.ini"), file: "mx.ini", origin: "project", isRemote: false };
  return resolveConfiguration([layer], { directory: DIRECTORY, namespaces: [], vcsNames: ["git", "svn"] });
}

function readConfiguration(text) {
  const configuration = configure(text);
  if (configuration.errors.length > 0) throw new MxdevError(configuration.errors);
  return renderOutputs(configuration, { requirements: [], constraints: [] }, new Set(), DIRECTORY);
}

function readRequirements(text) {
  const location = { kind: "local", path: `${DIRECTORY}/deps/in.txt`, name: "deps/in.txt" };
  const input = {
    reference: { leadsTo: "constraints", label: "in" },
    node: { document: { location, text }, children: [] },
  };
  const { mentions } = combine(input, {
    rules: ({ key }) => (key === "a" ? { reason: "ignore" } : undefined),
    outputFolders: { constraints: DIRECTORY },
    log: silentLog(),
  });
  return judgeInstall({
    requests: [],
    locals: [],
    requiresPython: [],
    written: (keys) => writtenDemands(keys, mentions, []),
  });
}

const readToml = (text) => valueAt(parseToml(text, "pyproject.toml"), "project", "name");

async function expectResultOrLocatedError(parse) {
  try {
    await parse();
  } catch (error) {
    for (const problem of problemsOf(error)) expect(problem.place?.file, problem.message).toBeTruthy();
  }
}

const PUNCTUATION = [..."[](){}=:;#$@%&?*!<>,.-_+/\\\"' \t\n\r\f\0\x1b\x85\u2028\ud800é"];
const WORDS = ["a", "b", "1", "0", "==", "${", "$$", "://", "git+https://h/", "svn+ssh://h/", "file:", "#egg=", ".whl"];
const OPTIONS = ["-e ", "-r ", "-f ", " --hash=", "; os_name ", " in ", " and ", "#subdirectory=", "%0A", "__proto__"];
const fragment = pick(...PUNCTUATION, ...WORDS, ...OPTIONS);
const soup = several(fragment, "", 12);
const optionLines = (table) => several(joined(pick(...Object.keys(table)), pick(" = "), soup, pick("\n")), "", 2);
const configuration = joined(
  pick("[settings]\n"),
  optionLines(SETTINGS),
  pick("["),
  fc.oneof(pick("a"), soup),
  pick("]\nURL = "),
  soup,
  pick("\n"),
  optionLines(SOURCE_OPTIONS),
);
const toml = several(
  pick("[project]\n", "[[a]]\n", "name", "__proto__", "a", ".", " = ", "1", '"x"', "\n", "1979-05-27", ...'[]{},"'),
  "",
  14,
);
const lock = fc
  .record({ version: pick(1, 1, 2, "1"), sources: fc.jsonValue({ maxDepth: 3 }), files: fc.jsonValue({ maxDepth: 3 }) })
  .map((value) => JSON.stringify(value));
const bytes = fc
  .tuple(
    pick("", "", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff", "\xff\xfe\0\0", "\0\0\xfe\xff"),
    maybe(
      joined(
        pick("# coding: "),
        pick("ascii", "shift_jis", "utf-7", "hex", "constructor", "__proto__", "_internal", "_sbcs", "_dbcs", "-"),
        pick("\n"),
      ),
    ),
    fc.oneof(fc.uint8Array({ maxLength: 60 }), fc.uint8Array({ min: 1, maxLength: 60, size: "max" })),
  )
  .map(([mark, coding, body]) => Buffer.concat([Buffer.from(mark + coding, "latin1"), body]));

describe("arbitrary input", PATIENCE, () => {
  test.each([
    ["configuration", readConfiguration, configuration],
    ["requirements", readRequirements, several(soup, "\n", 4)],
    ["lock", parseLock, lock],
    ["TOML", readToml, toml],
  ])("to the %s reader", async (_, read, plausible) => {
    const property = fc.asyncProperty(bytes, plausible, async (raw, text) => {
      await expectResultOrLocatedError(async () => read(await decode(raw, "file", silentLog())));
      await expectResultOrLocatedError(() => read(text));
    });
    await fc.assert(property, SAMPLING);
    expect(Object.keys(Object.prototype)).toEqual([]);
  });

  test("as a source's name and folders gives one line that installs it, and no option", () => {
    const mode = pick("editable", "fixed");
    const property = fc.property(soup, soup, soup, mode, (name, target, subdirectory, installMode) => {
      const options = `target = ${target}\nsubdirectory = ${subdirectory}\ninstall-mode = ${installMode}`;
      const text = `[${name}]\nurl = https://h/r\n${options}`.replace(/[\0\ud800]/g, "");
      const { errors, sources } = configure(text);
      if (errors.length > 0) return;
      const [{ content }] = readConfiguration(text);
      const lines = [...logicalLines(content)].filter(({ code }) => code !== "");
      expect(lines).toHaveLength(sources.length);
      for (const line of lines) {
        expect(line.physical).toEqual([line.code]);
        expect(line.code.replace(/^-e /, "")).not.toMatch(/(?:^|\s)-|[;$]/);
      }
    });
    fc.assert(property, SAMPLING);
  });
});

// At this length anything quadratic takes minutes, so the test's time limit finds it.
describe("a very long line", () => {
  const RUNS = [..." [(@/:\\.-1a,'", "${", "a.whl[", "#egg=a[", "://a:", "?token", "] ", " \\\n", "a@", "==1,"];
  const lines = (length) => RUNS.map((run) => `${run.repeat(length / run.length)}!`);

  test.each([
    ["redact", redact, ["https://", "https://a:b/"]],
    ["the requirements reader", readRequirements, ["", "a", "b==1", "b; os_name", "-f ", "-e https://h/"]],
    ["the configuration reader", readConfiguration, ["[", "[a]\nurl = ", "[settings]\nversion-overrides = a"]],
    ["the TOML reader", readToml, ["a = "]],
    ["the lock reader", parseLock, [""]],
  ])("does not stall %s", async (_, read, starts) => {
    for (const line of lines(300_000)) {
      for (const start of starts) await expectResultOrLocatedError(() => read(start + line));
    }
  });

  test("nor do many lines just short of the lengths that are still parsed", async () => {
    for (const line of lines(8000)) {
      expect(readRequirements(`./${line}\n`.repeat(20))).toEqual([]);
      await expectResultOrLocatedError(() => readConfiguration(`[a]\nvcs = svn\nurl = https://${line}`));
    }
  });
});
