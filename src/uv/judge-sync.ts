// Finds the conflicts that make `uv sync` fail.
import type { Configuration } from "../config/configuration.js";
import type { Source } from "../config/source.js";
import type { Demand, LocalPackage } from "../packages/demand.js";
import { type JudgedConflict, judgeInstall } from "../packages/judge-install.js";
import { needsPython } from "../packages/required-python.js";
import { sampleEnvironments, samplePythons } from "../packages/sample-environments.js";
import { evaluateMarker } from "../pep508/evaluate-marker.js";
import { formatRequirement, pinnedVersion } from "../pep508/requirement.js";
import { satisfies } from "../pep508/specifier.js";
import type { Problem } from "../report/problem.js";
import type { Mentions } from "../requirements/mentions.js";
import { Pyproject } from "./pyproject.js";
import { brokenRedirectsOf } from "./rival-sources.js";
import { findSyncPackages } from "./sync-packages.js";
import { findSyncPins } from "./sync-pins.js";
import type { SyncRequests } from "./sync-requests.js";
import { usersFileOf } from "./users-file.js";
import { PYPROJECT, type UvProject } from "./uv-project.js";

export interface SyncJudgement {
  readonly conflicts: readonly JudgedConflict[];
  /** The conflicts that arise only if a release depends on one of `sources`, which mxdev cannot see. */
  readonly possible: { readonly conflicts: readonly JudgedConflict[]; readonly sources: readonly string[] };
  readonly problems: readonly Problem[];
}

export async function judgeSync(
  project: UvProject,
  checkouts: ReadonlyMap<Source, LocalPackage>,
  configuration: Configuration,
  mentions: Mentions,
): Promise<SyncJudgement> {
  // The file still has the entries of the previous run, which this run is going to replace.
  const { table } = usersFileOf(new Pyproject(project.text), configuration.settings.uvConstraintDependencies);
  const inputs = { project, usersTable: table, checkouts: [...checkouts.values()], configuration, mentions };
  const packages = await findSyncPackages(inputs);
  const { certain, possible, behindReleases } = packages;
  const { forced, written, usersPins } = findSyncPins(inputs, packages);

  const { conflicts, reached, demands } = judgeInstall({ ...certain, forced, written });
  const possibleConflicts = behindReleases.length > 0 ? judgeInstall({ ...possible, forced, written }).conflicts : [];
  const isLocked = (conflict: JudgedConflict): boolean => isInEnvironments(conflict, certain);
  const unconditional = [...reached].flatMap(([local, markers]) => (markers.includes("") ? local : []));
  const notOverridden = demands.filter(({ requirement }) => !forced.has(requirement.key));
  return {
    conflicts: conflicts.filter(isLocked).map((conflict) => withFixForUv(conflict, usersPins)),
    possible: { conflicts: possibleConflicts.filter(isLocked), sources: behindReleases.map(({ label }) => label) },
    problems: [
      ...tooOldPythons(unconditional, certain.requiresPython),
      ...[...reached.keys()].flatMap((local) => brokenSources(local, notOverridden)),
    ],
  };
}

/** `[tool.uv] environments` limits the platforms that uv resolves for. Each request has it as its marker. */
function isInEnvironments({ markerKey }: JudgedConflict, { requests, requiresPython }: SyncRequests): boolean {
  const environments = requests[0]?.markerKey ?? "";
  if (environments === "" || markerKey === "" || markerKey === environments) return true;
  const markers = [markerKey, environments];
  return sampleEnvironments(markers, requiresPython).some((values) =>
    markers.every((marker) => evaluateMarker(marker, values)),
  );
}

/** `demands` are the dependencies that no override replaces. */
function brokenSources(local: LocalPackage, demands: readonly Demand[]): Problem[] {
  const isNeeded = (key: string): boolean =>
    demands.some((demand) => demand.kind === "dependency" && demand.owner === local && demand.requirement.key === key);
  return (local.role === "source" ? brokenRedirectsOf(local) : [])
    .filter(({ key }) => isNeeded(key))
    .map(({ key, path }) => ({
      code: "missing-uv-source",
      message: `uv sync will fail: the [tool.uv.sources] of ${local.label} take ${key} from ${path}, which is not there`,
      place: { file: local.shownFolder },
      hint: `Make it a source, or take its release with this line in version-overrides in [settings]: ${key}`,
    }));
}

function withFixForUv(conflict: JudgedConflict, usersPins: readonly Demand[]): JudgedConflict {
  const fixable = withPinAsOverride(withSourceOverride(conflict));
  // An override would comment out the user's own entry, so that is for them to decide.
  return usersPins.some((pin) => conflict.demands.includes(pin)) ? { ...fixable, fix: undefined } : fixable;
}

/** Unlike pip, uv can be told to take a checkout whatever other packages ask of it. */
function withSourceOverride(conflict: JudgedConflict): JudgedConflict {
  const local = conflict.demands.find((demand) => demand.kind === "local");
  if (local?.owner.role !== "source") return conflict;
  const override = local.owner.label;
  const hint = `To settle it for uv sync, add this line to version-overrides in [settings]: ${override}`;
  return { ...conflict, finding: { ...conflict.finding, hint, override }, fix: [override] };
}

/** A checkout takes a pinned package from a folder. As an override, the pin makes uv take the release, as pip does. */
function withPinAsOverride(conflict: JudgedConflict): JudgedConflict {
  const { demands, finding } = conflict;
  if (!demands.some((demand) => demand.kind === "local" && demand.owner.role === "folder")) return conflict;
  const pin = demands.find(({ kind }) => kind === "line")?.requirement;
  // The override disables the package's other lines. After a range or a marker, they may still have something to say.
  if (!pin || !pinnedVersion(pin) || pin.marker) return { ...conflict, fix: undefined };
  const override = formatRequirement({ ...pin, extras: [] });
  const hint = `To have uv sync take the release, add this line to version-overrides in [settings]: ${override}`;
  return { ...conflict, finding: { ...finding, hint, override }, fix: [override] };
}

/** uv locks for every Python that the project allows, and looks only at the lower bounds of its dependencies. */
function tooOldPythons(locals: readonly LocalPackage[], allowed: readonly string[]): Problem[] {
  return locals.flatMap((local) => {
    const lowerBounds = (local.requiresPython ?? []).flatMap(lowerBoundOf);
    if (allowed.length === 0 || samplePythons(lowerBounds, allowed).every((version) => satisfies(version, lowerBounds)))
      return [];
    const message = `${needsPython(local)}, but uv locks this project for Python ${allowed.join(",")}`;
    return { code: "excluded-python", message, place: { file: PYPROJECT }, hint: "Raise requires-python to match." };
  });
}

/** `>3.10` counts as `>=3.10`, which can only miss a problem, and never invents one. */
function lowerBoundOf(specifier: string): string[] {
  const version = /^(?:[~=>]=|>)([\d.]*\d)(?:\.\*)?$/.exec(specifier)?.[1];
  return version ? [`>=${version}`] : [];
}
