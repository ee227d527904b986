import { MxdevError, type Problem } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { shellWord, someOf } from "../report/text.js";
import type { Configuration } from "./configuration.js";
import { isPattern, nameMatcher } from "./name-patterns.js";
import type { Source } from "./source.js";

/** The sources that these names or patterns match, in configuration order; all of them if none is named. */
export function selectSources(configuration: Configuration, names: readonly string[]): readonly Source[] {
  const { sources } = configuration;
  if (names.length === 0) return sources;
  const matches = names.map((typed) => {
    const isMatch = nameMatcher(typed);
    return sources.filter(({ name }) => isMatch(name));
  });
  const unknown = names.filter((_, index) => matches[index]?.length === 0);
  if (unknown.length > 0) throw new MxdevError(unknown.map((typed) => explainUnknownSource(typed, configuration)));
  const chosen = new Set(matches.flat());
  return sources.filter((source) => chosen.has(source));
}

/** For a name or a pattern that matches no source in use. */
export function explainUnknownSource(typed: string, { sources, unused }: Configuration): Problem {
  const isMatch = nameMatcher(typed);
  const section = unused.find(({ name }) => isMatch(name));
  if (section) {
    const hint = `Switch it on with \`mxdev use ${shellWord(section.name)}\`, or for one run with --set ${section.name}:use=true.`;
    return {
      code: "unknown-source",
      message: `the source "${section.name}" is not in use`,
      place: section.place,
      hint,
    };
  }
  const known = [...sources, ...unused].map(({ name }) => name);
  return {
    code: "unknown-source",
    message: isPattern(typed) ? `no source matches "${typed}"` : `there is no source "${typed}"`,
    hint: didYouMean(typed, known) ?? `The sources are: ${someOf(known, 8) || "none"}.`,
  };
}
