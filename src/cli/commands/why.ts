import { isPattern, nameMatcher } from "../../config/name-patterns.js";
import { normalizeName } from "../../pep508/name.js";
import { configure } from "../../phases/configure.js";
import { readWithoutEffect } from "../../phases/examine.js";
import { withSession } from "../../phases/with-session.js";
import { formatPlace, MxdevError } from "../../report/problem.js";
import { didYouMean } from "../../report/suggest.js";
import { printable } from "../../report/text.js";
import { type Explanation, explain, knownNames } from "../../requirements/explain.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { fitLine } from "../fit-line.js";
import { colorsFor, print } from "../terminal.js";

/** As wide as the column of the effects. */
const INDENT = " ".repeat(10);

export function whyCommand({ operands: [name = ""], flags, options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const { project, mentions, mainPackages } = await readWithoutEffect(await configure(options, session));
    if (isPattern(name)) {
      const names = matchingNames(name, knownNames(project.configuration, mentions));
      const all = names.map((each) => explain(each, project.configuration, mentions, mainPackages));
      print(flags.json ? formatJson(all) : all.map(formatExplanation).join("\n"));
      return 0;
    }
    const explanation = explain(name, project.configuration, mentions, mainPackages);
    if (explanation.mentions.length === 0) {
      const hint =
        didYouMean(name, knownNames(project.configuration, mentions)) ??
        "If it is installed, another package depends on it, and pip chose its version.";
      throw new MxdevError({
        code: "unknown-package",
        message: `nothing in the configuration or the requirements mentions "${name}"`,
        hint,
      });
    }
    print(flags.json ? formatJson(explanation) : formatExplanation(explanation));
    return 0;
  });
}

/** One spelling of each package that the pattern matches, in alphabetical order. */
function matchingNames(pattern: string, known: Iterable<string>): string[] {
  const isMatch = nameMatcher(pattern);
  const byKey = new Map<string, string>();
  for (const name of known) if (isMatch(name) && !byKey.has(normalizeName(name))) byKey.set(normalizeName(name), name);
  if (byKey.size > 0) return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
  const message = `nothing in the configuration or the requirements matches "${pattern}"`;
  throw new MxdevError({ code: "unknown-package", message, hint: "* stands for any characters, and ? for one." });
}

function formatExplanation({ name, outcome, mentions }: Explanation): string {
  const { bold, green, dim } = colorsFor("stdout");
  const blocks = mentions.flatMap(({ kind, text, place, via, effect, reason }) => [
    "",
    fitLine(`${effect.padEnd(INDENT.length)}${printable(text)}  (${kind})`, "stdout", `${INDENT}  `)
      .replace(effect, effect === "decides" ? green(effect) : dim(effect))
      .replace(/\([\w-]+\)$/, (label) => dim(label)),
    ...[
      `at ${formatPlace(place)}`,
      ...via.toReversed().map((step) => `from ${formatPlace(step)}`),
      ...(reason ? [reason.startsWith("the ") ? `because of ${reason}` : `because ${reason}`] : []),
    ].map((line) => fitLine(INDENT + printable(line), "stdout", `${INDENT}  `)),
  ]);
  return `${[bold(fitLine(printable(`${name} is ${outcome}`), "stdout")), ...blocks].join("\n")}\n`;
}
