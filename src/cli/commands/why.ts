import { configure } from "../../phases/configure.js";
import { readWithoutEffect } from "../../phases/examine.js";
import { withSession } from "../../phases/with-session.js";
import { formatPlace, MxdevError } from "../../report/problem.js";
import { didYouMean } from "../../report/suggest.js";
import { printable } from "../../report/text.js";
import { type Explanation, explain, knownNames } from "../../requirements/explain.js";
import { formatJson } from "../../text/json.js";
import type { Invocation } from "../arguments.js";
import { colorsFor, print } from "../terminal.js";

export function whyCommand({ operands: [name = ""], flags, options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const { project, mentions, mainPackages } = await readWithoutEffect(await configure(options, session));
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

function formatExplanation({ name, outcome, mentions }: Explanation): string {
  const { bold, green, dim } = colorsFor("stdout");
  const blocks = mentions.flatMap(({ kind, text, place, via, effect, reason }) => [
    "",
    `${(effect === "decides" ? green : dim)(effect.padEnd(8))}  ${printable(text)}  ${dim(`(${kind})`)}`,
    ...[
      `at ${formatPlace(place)}`,
      ...via.toReversed().map((step) => `from ${formatPlace(step)}`),
      ...(reason ? [reason.startsWith("the ") ? `because of ${reason}` : `because ${reason}`] : []),
    ].map((line) => `          ${printable(line)}`),
  ]);
  return `${[printable(`${name} is ${outcome}`)].map(bold).concat(blocks).join("\n")}\n`;
}
