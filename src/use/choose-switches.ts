// Turns the operands of `use` and `unuse` into what is wanted of each section.
import type { Configuration } from "../config/configuration.js";
import { isPattern, nameMatcher } from "../config/name-patterns.js";
import { explainUnknownSource } from "../config/select-sources.js";
import type { Source } from "../config/source.js";
import { parseSourceUrl } from "../config/source-url.js";
import { normalizeName } from "../pep508/name.js";
import type { Project } from "../phases/configure.js";
import { MxdevError } from "../report/problem.js";
import { someOf } from "../report/text.js";
import { isSameRepository } from "../vcs/repository-url.js";
import type { NamedOperand, RequestOperand } from "./operands.js";
import { refOption, type Switch } from "./switch.js";

export interface UseRequest {
  readonly operands: readonly (NamedOperand | RequestOperand)[];
  /** The value of `--url`. */
  readonly url: string | undefined;
  /** Whether a VCS program may ask for a login on the terminal. */
  readonly mayPrompt: boolean;
}

export async function chooseSwitchesOn(request: UseRequest, project: Project): Promise<Switch[]> {
  const { configuration } = project;
  const sections = [...configuration.sources, ...configuration.readUnused()];
  const switches: Switch[] = [];
  for (const operand of request.operands) {
    const matches =
      "name" in operand ? findNamed(operand.name, sections) : findForRequest(operand, sections, configuration);
    if (matches.length === 0 && "name" in operand && isPattern(operand.name))
      throw new MxdevError(explainUnknownSource(operand.name, configuration));
    if (matches.length === 0)
      switches.push(await (await import("./new-source.js")).describeNewSource(operand, request, project));
    switches.push(...matches.map((source) => switchOn(source, request.url, operand.ref)));
  }
  return [...switches, ...switches.flatMap((chosen) => switchesForSharers(chosen, configuration))];
}

/** A URL in pip's form also holds a ref, a subdirectory and extras. A new URL must not drop them. */
function switchOn(source: Source, url: string | undefined, typedRef: string | undefined): Switch {
  const [before, after] = url === undefined ? [] : [source.options.url ?? "", url].map(parseSourceUrl);
  const ref = typedRef ?? after?.ref ?? (before?.ref === source.ref ? source.ref : undefined);
  return {
    name: source.name,
    isOn: true,
    source,
    url,
    ref: ref === undefined ? undefined : refOption(ref, source.vcs),
    subdirectory: before?.subdirectory && !after?.subdirectory ? source.subdirectory : undefined,
    extras: before?.extras?.length && !after?.extras?.length ? source.extras : undefined,
  };
}

export function chooseSwitchesOff(names: readonly string[], configuration: Configuration): Switch[] {
  const sections = [...configuration.sources, ...configuration.readUnused()];
  const unknown = names.filter((typed) => findNamed(typed, sections).length === 0);
  if (unknown.length > 0) throw new MxdevError(unknown.map((typed) => explainUnknownSource(typed, configuration)));
  const chosen = sections.filter(({ name }) => names.some((typed) => nameMatcher(typed)(name)));
  return chosen.map((source) => ({ name: source.name, isOn: false, source }));
}

/** Of several sections for one package, such as [my.lib] and [my_lib], a name means the one that is spelled like it. */
function findNamed(typed: string, sections: readonly Source[]): Source[] {
  if (isPattern(typed)) return sections.filter(({ name }) => nameMatcher(typed)(name));
  const match = sections.find(({ name }) => name === typed) ?? sections.find(({ key }) => key === normalizeName(typed));
  return match ? [match] : [];
}

function findForRequest(
  { repository, ref }: RequestOperand,
  sections: readonly Source[],
  { sources }: Configuration,
): Source[] {
  // Hosts ignore letter case in a repository's name, and their web pages leave out the `.git`.
  const spellings = [repository, `${repository}.git`].map((url) => url.toLowerCase());
  const matches = sections.filter(
    ({ vcs, url }) => vcs === "git" && spellings.some((spelling) => isSameRepository(spelling, url.toLowerCase())),
  );
  const inUse = matches.filter((source) => sources.includes(source));
  if (inUse.length > 0 || matches.length <= 1) return inUse.length > 0 ? inUse : matches;
  const names = matches.map(({ name }) => name);
  throw new MxdevError({
    code: "ambiguous-source",
    message: `${repository} holds several sources, and none is in use: ${someOf(names, 8)}`,
    hint: `Name those that you want, as in: mxdev use ${names[0]}@${ref}`,
  });
}

/** Sources that share a checkout must agree on its URL and ref, so those in use go along. */
function switchesForSharers({ source, url, ref }: Switch, { sources }: Configuration): Switch[] {
  const sharers = url || ref ? sources.filter((other) => other.path === source?.path && other !== source) : [];
  return sharers.map((sharer) => switchOn(sharer, url, ref?.value));
}
