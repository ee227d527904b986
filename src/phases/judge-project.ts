// Judges the install with pip and, in a managed project, with `uv sync`. Only what is sure to fail becomes a warning.

import { machine } from "node:os";
import { isFile } from "../files/read-file.js";
import type { Request } from "../packages/collect-dependencies.js";
import type { LocalPackage } from "../packages/demand.js";
import { ADD_TOO, type Finding } from "../packages/describe-conflict.js";
import { invalidDependencies, unjudged } from "../packages/describe-unreadable.js";
import {
  type Install,
  isContradiction,
  type JudgedConflict,
  judgeInstall,
  MOST_CONFLICTS,
} from "../packages/judge-install.js";
import { excludedPython, incompatiblePythons } from "../packages/required-python.js";
import { CPYTHON, PLATFORMS, pythonValues, samplePythons } from "../packages/sample-environments.js";
import { evaluateMarker, type MarkerValues } from "../pep508/evaluate-marker.js";
import { satisfies } from "../pep508/specifier.js";
import { pythonOnPath, virtualenvPython } from "../python-environment/installing-python.js";
import { headline, type Problem, problemsOf } from "../report/problem.js";
import { excerpt, someOf } from "../report/text.js";
import { parseFolderLine, parsePathLine } from "../requirements/local-folders.js";
import { refusedHashes } from "../requirements/refused-hashes.js";
import { writtenDemands } from "../requirements/written-demands.js";
import type { Session } from "../session.js";
import type { SyncJudgement } from "../uv/judge-sync.js";
import { readUvProject } from "../uv/uv-project.js";
import type { Examined } from "./examine.js";
import { findWheelReplacements } from "./find-wheel-replacements.js";

/** The overrides that are the one way to settle the conflicts of a package. */
export interface Fix {
  readonly lines: readonly string[];
  readonly finding: Finding;
}

type Subject = Omit<Examined, "withoutProject" | keyof Judgement>;
type Judgement = Pick<Examined, "locals" | "requests" | "notes" | "fixes">;

export async function judgeProject(subject: Subject): Promise<Judgement & { findings: Finding[] }> {
  const { project, mentions } = subject;
  const { session, configuration } = project;
  const install = pipInstall(subject);
  const forPip = judgeInstall(install);
  const forUv = await judgeForUv(subject);
  const usesPip = !forUv || configuration.settings.mainPackage.length > 0 || mentions.has("requirements");

  const holdsHere = machineTest(install.requiresPython, session);
  const [sure, elsewhere]: [JudgedConflict[], Problem[]] = [[], []];
  const behindReleases = forUv ? notesOnPossible(forUv.possible) : [];
  const noted = new Set(behindReleases.map(({ message }) => message));
  for (const conflict of forPip.conflicts) {
    if (usesPip && (isContradiction(conflict) || (await holdsHere(conflict.markerKey)))) sure.push(conflict);
    else if (!noted.has(conflict.finding.message)) {
      const when = usesPip ? `only where ${conflict.markerKey}` : "only with pip, not with uv sync";
      elsewhere.push(asNote(conflict, `This fails ${when}.`));
    }
  }
  // uv resolves for all platforms and Pythons at once, so there each conflict is sure.
  const told = new Map(sure.map(({ finding }, index) => [headline(finding), index]));
  for (const conflict of forUv?.conflicts ?? []) {
    const index = told.get(headline(conflict.finding)) ?? sure.length;
    if (!sure[index] || (conflict.finding.code === "excluded-checkout" && conflict.fix)) sure[index] = conflict;
  }
  const warned = new Set(sure.map(({ finding }) => finding.message));

  const unconditional = [...forPip.reached].flatMap(([local, markers]) => (markers.includes("") ? local : []));
  const fixes = new Map<string | undefined, Fix>();
  for (const { demands, fix, finding } of sure.toReversed())
    if (fix) fixes.set(demands[0]?.requirement.key, { lines: fix, finding });
  return {
    findings: [
      ...linesFirst(sure).map(({ finding }) => finding),
      ...(sure.length > MOST_CONFLICTS
        ? [{ code: "conflicting-pins", message: "more pins may conflict, and are not listed" }]
        : []),
      ...(usesPip ? pythonProblems(unconditional, session) : []),
      ...(forUv?.problems ?? []),
      ...(await findWheelReplacements(project, mentions, forPip.demands, holdsHere)),
      ...install.locals.flatMap(invalidDependencies),
      ...(usesPip ? refusedHashes(mentions, configuration, subject.mainPackages.length > 0) : []),
    ],
    locals: install.locals,
    requests: install.requests,
    notes: [
      ...[...elsewhere, ...behindReleases].filter(({ message }) => !warned.has(message)),
      ...unjudged(forPip),
      ...withoutProject(subject),
    ],
    fixes: [...fixes.values()].reverse(),
  };
}

/** Undefined unless the project is managed for uv. */
async function judgeForUv({ project, checkouts, mentions }: Subject): Promise<SyncJudgement | undefined> {
  const { session, configuration } = project;
  try {
    const uvProject = await readUvProject(session.directory);
    if (!uvProject) return undefined;
    const { judgeSync } = await import("../uv/judge-sync.js");
    return await judgeSync(uvProject, checkouts, configuration, mentions);
  } catch (error) {
    // The write phase reports it. A command that does not write the file need not fail for it.
    for (const problem of problemsOf(error)) session.log.debug(problem.code, headline(problem));
    return undefined;
  }
}

/** What `pip install -r` is asked for: every source, the main package, and the folders that the requirements name. */
function pipInstall({ project, mentions, checkouts, packages }: Subject): Install {
  const { settings } = project.configuration;
  const requests: Request[] = [...checkouts].map(([{ extras }, local]) => ({ local, extras, markerKey: "" }));
  const named = [...mentions.matching((text) => text.includes("file:"))].flatMap(({ text, kind, disabled }) =>
    kind === "requirements" && !disabled ? text : [],
  );
  const lines = [
    ...settings.mainPackage.map(({ text }) => ({ text, role: "main" as const })),
    ...[...new Set([...mentions.unnamed, ...named])].map((text) => ({ text, role: "folder" as const })),
  ];
  for (const { text, role } of lines) {
    const line = parseFolderLine(text, project.session.directory);
    const local =
      line && (requests.find(({ local }) => local.folder === line.folder)?.local ?? packages.find(line.folder, role));
    if (local) requests.push({ ...line, local });
  }
  const locals = [...new Set(requests.map(({ local }) => local))];
  const byKey = new Map(locals.flatMap((local) => (local.key ? [[local.key, local] as const] : [])));
  // A line such as `lib[test]` still asks for its extras when `lib` comes from a folder.
  for (const { requirement, kind } of mentions.of(new Set(byKey.keys()))) {
    const local = byKey.get(requirement.key);
    if (local && kind === "requirements" && requirement.extras.length > 0) requests.push({ ...requirement, local });
  }
  const overrides = settings.overrides.filter(
    ({ requirement }) => (byKey.get(requirement.key)?.role ?? "folder") === "folder",
  );
  return {
    requests,
    locals,
    requiresPython: requests.flatMap(({ local, markerKey }) => (markerKey === "" && local.requiresPython) || []),
    written: (keys) => writtenDemands(keys, mentions, overrides),
  };
}

/** Returns a test of whether a marker holds for this machine and the Python that will install. */
function machineTest(requiresPython: readonly string[], session: Session): (markerKey: string) => Promise<boolean> {
  let python: string | undefined;
  return async (markerKey) => {
    const platform: MarkerValues = { ...PLATFORMS[process.platform], ...CPYTHON, platform_machine: machine() };
    const onAnyPython = evaluateMarker(markerKey, platform);
    if (onAnyPython !== undefined) return onAnyPython;
    python ??= await likelyPython(requiresPython, session);
    return python !== undefined && evaluateMarker(markerKey, { ...platform, ...pythonValues(python) }) === true;
  };
}

/** A Python on PATH that the packages exclude is not the one that will install them. The newest that they allow stands in. */
async function likelyPython(requiresPython: readonly string[], session: Session): Promise<string | undefined> {
  const found = virtualenvPython(session.directory)?.version ?? (await pythonOnPath(session));
  return found && satisfies(found, requiresPython) ? found : samplePythons([], requiresPython).at(-1);
}

function pythonProblems(locals: readonly LocalPackage[], { directory }: Session): Problem[] {
  const demanding = locals.filter(({ requiresPython }) => requiresPython?.length);
  const amongPackages = incompatiblePythons(demanding);
  const virtualenv = demanding.length > 0 && amongPackages.length === 0 && virtualenvPython(directory);
  return virtualenv ? excludedPython(demanding, virtualenv.version, virtualenv.shownPrefix) : amongPackages;
}

function linesFirst(conflicts: readonly JudgedConflict[]): JudgedConflict[] {
  const rank = ({ finding }: JudgedConflict): number => Number(finding.code !== "conflicting-pins");
  return conflicts.toSorted((a, b) => rank(a) - rank(b));
}

function notesOnPossible({ conflicts, sources }: SyncJudgement["possible"]): Problem[] {
  const which = sources.length > 1 ? `one of ${someOf(sources)}` : someOf(sources);
  return conflicts.map((conflict) => asNote(conflict, `uv sync fails only if a release depends on ${which}.`));
}

function asNote({ finding }: JudgedConflict, when: string): Problem {
  const { code, message, place, details = [] } = finding;
  return { code, message, place, details: [...details.filter((line) => !line.startsWith(ADD_TOO)), when] };
}

/** These are only notes, because a later step of the build may create the folder's files. */
function withoutProject({ project, mentions, packages }: Subject): Problem[] {
  const lines = [...project.configuration.settings.mainPackage.map(({ text }) => text), ...new Set(mentions.unnamed)];
  return lines.flatMap((text) => {
    const path = parsePathLine(text, project.session.directory)?.folder;
    if (!path || isFile(path) || packages.find(path, "folder") || packages.problemsOf(path).length > 0) return [];
    return { code: "not-judged", message: `"${excerpt(text)}" leads to no Python project, so pip will refuse it` };
  });
}
