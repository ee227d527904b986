// A package without a section: finds its repository, and the tag of its pinned version.
import { isSettings } from "../config/schema.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import type { Project } from "../phases/configure.js";
import { readRequirements } from "../phases/read.js";
import { readIndexMetadata } from "../releases/index-metadata.js";
import { configuredIndexes } from "../releases/indexes.js";
import { readInstalledMetadata } from "../releases/installed-metadata.js";
import type { ReleaseMetadata } from "../releases/metadata.js";
import { repositoriesIn } from "../releases/repository-urls.js";
import { headline, MxdevError, problemsOf } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { knownNames } from "../requirements/explain.js";
import type { UseRequest } from "./choose-switches.js";
import type { NamedOperand, RequestOperand } from "./operands.js";
import { pinnedVersion } from "./pinned-version.js";
import { type Probed, probeForName, probeForPackage, refuseOtherPackageAtPath } from "./probe-repository.js";
import { refOption, type Switch } from "./switch.js";

export async function describeNewSource(
  operand: NamedOperand | RequestOperand,
  request: UseRequest,
  project: Project,
): Promise<Switch> {
  if (project.isOffline) {
    const message = `no section has ${"name" in operand ? operand.name : operand.repository}, and this run is offline`;
    throw new MxdevError({ code: "unknown-source", message, hint: "Run this once with the network." });
  }
  const wanted =
    "name" in operand
      ? await describePackage({ ...operand, name: sectionName(operand.name, project) }, request, project)
      : await describeRequest(operand, request, project);
  await refuseOtherPackageAtPath(wanted, project);
  return wanted;
}

/** A section may be there already, and lack only its `url`. Its options apply only under its own spelling. */
function sectionName(packageName: string, { configuration }: Project): string {
  const key = normalizeName(packageName);
  return configuration.unused.find(({ name }) => normalizeName(name) === key)?.name ?? packageName;
}

async function describeRequest(
  { repository, ref }: RequestOperand,
  { mayPrompt }: UseRequest,
  project: Project,
): Promise<Switch> {
  const { configuration, session } = project;
  const name = await probeForName({ url: repository, ref, mayPrompt }, project);
  const namesake = [...configuration.sources, ...configuration.readUnused()].find(
    ({ key }) => key === normalizeName(name),
  );
  if (namesake) {
    throw new MxdevError({
      code: "other-origin",
      message: `the request is for ${repository}, but [${namesake.name}] has the url ${namesake.url}`,
      place: namesake.places.url,
      hint: `To change both: mxdev use ${namesake.name}@${ref} --url ${repository}`,
    });
  }
  session.log.info("found-package", `${repository} holds the package ${name}`);
  return { name: sectionName(name, project), isOn: true, url: repository, ref: refOption(ref, "git") };
}

async function describePackage(
  { name, ref }: NamedOperand,
  { url, mayPrompt }: UseRequest,
  project: Project,
): Promise<Switch> {
  const { configuration, session } = project;
  if (!isPackageName(name) || isSettings(name) || configuration.hookSections.has(name)) {
    const hint = "Give the package's name, without a version or extras. A ref follows an @, as in plone.api@main.";
    throw new MxdevError({ code: "invalid-name", message: `"${name}" cannot be the name of a source`, hint });
  }
  const { mentions, state } = await readRequirements(project);
  const installed = readInstalledMetadata(name, session.directory);
  const version = pinnedVersion(name, configuration, mentions, installed?.version);
  const wanted = { name, ref, version };
  if (url !== undefined)
    return asSwitch(wanted, await probeForPackage({ ...wanted, url, isChosen: true, mayPrompt }, project), project);

  // A slip of the finger must not fetch a stranger's package of that name.
  const known = [...knownNames(configuration, mentions)];
  const isKnown = installed !== undefined || known.some((other) => normalizeName(other) === normalizeName(name));
  const suggestion = isKnown ? undefined : didYouMean(name, known);
  if (suggestion) {
    const hint = `${suggestion} If not, name its repository with --url.`;
    throw new MxdevError({ code: "unknown-source", message: `the project has no package "${name}"`, hint });
  }
  const indexes = (): ReturnType<typeof configuredIndexes> =>
    configuredIndexes(name, [...state.constraints, ...state.requirements], session.directory);
  let pinned: ReleaseMetadata | undefined;
  const lookUps = [
    async () => installed,
    async () => {
      pinned = await readIndexMetadata(name, version, indexes(), session);
      return pinned;
    },
    // Many an old release links only to its own page on the index.
    async () => (pinned && version !== undefined ? readIndexMetadata(name, undefined, indexes(), session) : undefined),
  ];
  return asSwitch(wanted, await findRepository(wanted, lookUps, project), project);
}

interface Wanted extends NamedOperand {
  readonly version: string | undefined;
}

/** Tries the repositories that each metadata names, until one holds the package. */
async function findRepository(
  wanted: Wanted,
  lookUps: readonly (() => Promise<ReleaseMetadata | undefined>)[],
  project: Project,
): Promise<Probed> {
  const { log, signal } = project.session;
  const tried = new Set<string>();
  const details: string[] = [];
  const noteFailure = (error: unknown): undefined => {
    signal.throwIfAborted();
    details.push(...problemsOf(error).flatMap((problem) => [headline(problem), problem.details?.at(-1) ?? []].flat()));
  };
  for (const lookUp of lookUps) {
    const metadata = await lookUp().catch(noteFailure);
    if (!metadata) continue;
    const urls = repositoriesIn(metadata);
    if (urls.length === 0) details.push(`${metadata.origin} names no repository`);
    for (const url of urls.filter((candidate) => !tried.has(candidate))) {
      tried.add(url);
      log.info("found-repository", `Found ${url} in ${metadata.origin}`);
      // A host asks for a login when a repository does not exist, so a mere candidate may not prompt.
      const probed = await probeForPackage({ ...wanted, url, isChosen: false, mayPrompt: false }, project).catch(
        noteFailure,
      );
      if (probed) return probed;
    }
  }
  throw new MxdevError({
    code: "unknown-repository",
    message: `cannot find the repository of ${wanted.name}`,
    details: [...new Set(details)],
    hint: `Name it: mxdev use ${wanted.name} --url URL`,
  });
}

function asSwitch(
  { name, ref, version }: Wanted,
  { url, vcs, subdirectory, tag }: Probed,
  { session }: Project,
): Switch {
  const common = { name, isOn: true, url, subdirectory };
  if (ref !== undefined) return { ...common, ref: refOption(ref, vcs) };
  if (version !== undefined) {
    const start = tag ? `starts at the tag ${tag}` : "no tag has that version, so it starts on the default branch";
    session.log.info("pinned-version", `${name} is pinned to ${version}, and ${start}`);
  }
  return { ...common, ref: tag === undefined ? undefined : { option: "rev", value: tag } };
}
