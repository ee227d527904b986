// protect-wheel.ts disables the pins that would replace this mxdev with Python mxdev. This finds the causes that have
// to stay, because the user chose them or a package's own metadata holds them.

import type { Configuration } from "../config/configuration.js";
import { displayPath } from "../files/paths.js";
import type { Demand } from "../packages/demand.js";
import { formatRequirement, parseMarker, type Requirement } from "../pep508/requirement.js";
import { isSatisfiable, satisfies } from "../pep508/specifier.js";
import { findReplaceableWheel } from "../python-environment/installed-wheel.js";
import type { Place, Problem } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import type { Mentions } from "../requirements/mentions.js";
import { parseStatement, splitOffMarker } from "../requirements/statement.js";
import type { Project } from "./configure.js";

/** Python mxdev's repository, or a file of one of its releases. Any other URL may well lead to this mxdev. */
const URL_OF_PYTHON_MXDEV =
  /github\.com[/:](?:mxstack|bluedynamics)\/mxdev(?:\.git)?(?![\w.-])|(?<![\w.-])mxdev-[0-5]\.[\w.-]+\.(?:whl|tar\.gz)/i;
const VERSIONS_OF_PYTHON_MXDEV = "<6";

/** Something that asks for a package named mxdev. */
interface Cause {
  readonly requirement: Partial<Pick<Requirement, "url" | "specifiers" | "markerKey">>;
  readonly text: string;
  readonly place?: Place;
  readonly hint: string;
  /** The overrides that would overrule it, or be reported as a conflict with it, where their markers hold. */
  readonly opposedBy?: readonly Requirement[];
}

/** `holdsHere` says whether a marker holds where the project will be installed. */
export async function findWheelReplacements(
  { configuration, session }: Project,
  mentions: Mentions,
  dependencies: readonly Demand[],
  holdsHere: (markerKey: string) => Promise<boolean>,
): Promise<Problem[]> {
  const causes = listCauses(configuration, mentions, dependencies);
  const wheel = causes.length > 0 && findReplaceableWheel(session.directory);
  if (!wheel) return [];
  const environment = displayPath(session.directory, wheel.prefix);
  const problems = new Map<string, Problem>();
  const appliesHere = async ({ markerKey }: Cause["requirement"]): Promise<boolean> =>
    !markerKey || holdsHere(markerKey);
  for (const { requirement, text, place, hint, opposedBy = [] } of causes) {
    const { url = "", specifiers = [] } = requirement;
    const wantsOlder = !satisfies(wheel.version, specifiers) && allowsPythonMxdev(specifiers);
    if (!(wantsOlder || URL_OF_PYTHON_MXDEV.test(url)) || !(await appliesHere(requirement))) continue;
    if ((await Promise.all(opposedBy.map(appliesHere))).includes(true)) continue;
    const message = `an install into ${environment} can follow ${excerpt(text)} and replace this mxdev with Python mxdev`;
    problems.set(JSON.stringify([message, place]), { code: "pin-replaces-mxdev", message, place, hint });
  }
  return [...problems.values()];
}

function allowsPythonMxdev(specifiers: readonly string[]): boolean {
  return isSatisfiable([...specifiers, VERSIONS_OF_PYTHON_MXDEV]);
}

function listCauses(
  { settings, sources }: Configuration,
  mentions: Mentions,
  dependencies: readonly Demand[],
): Cause[] {
  const overrides = settings.overrides.filter(({ requirement }) => requirement.key === "mxdev");
  const asked = dependencies.filter(({ requirement }) => requirement.key === "mxdev");
  const urlLines = [
    ...[...mentions.of(new Set(["mxdev"]))].filter(({ requirement, disabled }) => requirement.url && !disabled),
    ...mentions.unnamed.filter((text) => text.includes("mxdev")).map(unnamedLine),
  ];
  const checkouts = sources.filter(({ key, installMode }) => key === "mxdev" && installMode !== "skip");
  return [
    ...overrides.map((override) => ({ ...override, hint: "Remove this override." })),
    ...urlLines.map((line) => ({ ...line, hint: "Remove this line, or give the URL of this mxdev." })),
    ...asked.map((dependency) => ({
      ...dependency,
      text: formatRequirement(dependency.requirement),
      hint: "Let this dependency be plain `mxdev`, or remove it.",
      opposedBy: overrides
        .map(({ requirement }) => requirement)
        .filter(
          ({ url, specifiers }) => url || !allowsPythonMxdev([...specifiers, ...dependency.requirement.specifiers]),
        ),
    })),
    ...checkouts.map(({ name, url, places }) => ({
      requirement: { url },
      text: `the source [${name}]`,
      place: places.section,
      hint: "Set `install-mode = skip` in its section.",
    })),
  ];
}

function unnamedLine(text: string): Pick<Cause, "requirement" | "text"> {
  const statement = parseStatement(text);
  const [url, marker] = splitOffMarker(statement.kind === "install" ? statement.target : text);
  return { requirement: { url, ...parseMarker(marker) }, text };
}
