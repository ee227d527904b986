import { normalizeName } from "../pep508/name.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { someOf } from "../report/text.js";
import type { Configuration } from "./configuration.js";
import type { Source } from "./source.js";

/** The sources with these names, in configuration order; all of them if none is named. */
export function selectSources({ sources, unused }: Configuration, names: readonly string[]): readonly Source[] {
  if (names.length === 0) return sources;
  const known = sources.map(({ name }) => name);
  const problems = names
    .filter((name) => !sources.some(({ key }) => key === normalizeName(name)))
    .map((name): Problem => {
      const section = unused.find((candidate) => normalizeName(candidate.name) === normalizeName(name));
      const hint = section
        ? `Switch it on with --set ${section.name}:use=true.`
        : (didYouMean(name, known) ?? `The sources are: ${someOf(known, 8) || "none"}.`);
      const message = section ? `the source "${name}" is not in use` : `there is no source "${name}"`;
      return { code: "unknown-source", message, place: section?.place, hint };
    });
  if (problems.length > 0) throw new MxdevError(problems);
  const keys = new Set(names.map(normalizeName));
  return sources.filter(({ key }) => keys.has(key));
}
