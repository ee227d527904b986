// The layout of the two output files. Scripts grep these comments, so they are part of the interface.
// `combine.ts` and `disable-line.ts` produce the lines that come from the input.
import { dirname, resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import type { Source } from "../config/source.js";
import { withoutExtras } from "../pep508/requirement.js";
import { redact } from "../report/redact.js";
import { RULE } from "./combine.js";
import { pathFrom, quoteWord } from "./pip-options.js";
import { sourceLine } from "./source-line.js";
import type { FileKind } from "./statement.js";

export interface OutputFile {
  readonly path: string;
  readonly content: string;
}

export function outputPaths({ settings }: Configuration, directory: string): Record<FileKind, string> {
  return {
    requirements: resolve(directory, settings.requirementsOut),
    constraints: resolve(directory, settings.constraintsOut),
  };
}

/** The requirements file comes last, because it is the target that a Makefile waits for. */
export function renderOutputs(
  configuration: Configuration,
  input: Readonly<Record<FileKind, readonly string[]>>,
  missing: ReadonlySet<Source>,
  mainKeys: readonly string[],
  directory: string,
): OutputFile[] {
  const paths = outputPaths(configuration, directory);
  const constraints = [...input.constraints, ...overridesBlock(configuration, mainKeys)];
  const constraintsPath = pathFrom(dirname(paths.requirements), paths.constraints);
  const mainPackage = configuration.settings.mainPackage.map(({ text }) => text);
  const requirements = [
    ...(constraints.length > 0 ? [RULE, "# mxdev combined constraints", `-c ${quoteWord(constraintsPath)}`, ""] : []),
    ...sourcesBlock(configuration.sources, missing),
    ...input.requirements,
    ...(mainPackage.length > 0 ? [RULE, "# main package", ...mainPackage] : []),
  ];
  const requirementsFile = file(paths.requirements, requirements);
  return constraints.length > 0 ? [file(paths.constraints, constraints), requirementsFile] : [requirementsFile];
}

function file(path: string, lines: readonly string[]): OutputFile {
  return { path, content: lines.length > 0 ? `${lines.join("\n")}\n` : "" };
}

function sourcesBlock(sources: readonly Source[], missing: ReadonlySet<Source>): string[] {
  if (sources.length === 0) return [];
  const lines = sources
    .filter(({ installMode }) => installMode !== "skip")
    .map((source) =>
      missing.has(source) ? `# ${sourceLine(source)}  # mxdev: source not checked out` : sourceLine(source),
    );
  return [RULE, "# mxdev development sources", ...lines, "", ""];
}

function overridesBlock({ settings, sources }: Configuration, mainKeys: readonly string[]): string[] {
  if (settings.overrides.length === 0) return [];
  const sourceKeys = new Set(sources.map(({ key }) => key));
  const lines = settings.overrides.map(({ text, hashes, requirement: { key } }) => {
    if (sourceKeys.has(key)) return `# ${redact(text)} IGNORE mxdev constraint override. Source override wins!`;
    if (mainKeys.includes(key)) return `# ${redact(text)} -> mxdev disabled (ignore)`;
    return `${withoutExtras(text)} ${hashes}`.trimEnd();
  });
  return [RULE, "# mxdev constraint overrides", ...lines, "", ""];
}
