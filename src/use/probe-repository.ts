// Looks into a repository by way of a shallow clone in a scratch folder, so that a wrong one leaves nothing behind.
import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import type { Source } from "../config/source.js";
import { inScratchFolder } from "../files/temporary.js";
import { PackageFiles } from "../packages/package-files.js";
import { readPackage } from "../packages/read-package.js";
import { normalizeName } from "../pep508/name.js";
import type { Project } from "../phases/configure.js";
import { isNamedAfter } from "../releases/repository-urls.js";
import { isSameVersion } from "../releases/same-version.js";
import { MxdevError, problemsOf } from "../report/problem.js";
import { someOf } from "../report/text.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import { SourceContext } from "../vcs/context.js";
import { findVersionTag } from "./pinned-version.js";
import { asOptionValue, refOption, type Switch } from "./switch.js";

interface Address {
  readonly url: string;
  readonly ref: string | undefined;
  readonly mayPrompt: boolean;
}

interface PackageProbe extends Address {
  readonly name: string;
  /** The pinned version, whose tag is looked for unless there is a `ref`. */
  readonly version: string | undefined;
  /** Whether the user has named this URL. Then only proof that it is another package counts against it. */
  readonly isChosen: boolean;
}

export interface Probed {
  readonly url: string;
  readonly vcs: string;
  readonly tag: string | undefined;
  /** The package's folder, unless it is the one that the URL leads to. */
  readonly subdirectory: string | undefined;
}

interface Remote {
  readonly source: Source;
  readonly adapter: Adapter;
  readonly context: SourceContext;
}

/** A Python project in a clone. Its name is undefined if only running its code would tell. */
interface Found {
  readonly folder: string;
  readonly name: string | undefined;
  readonly version: string | undefined;
}

const DEEPEST_PACKAGE = 3;
/** A project in such a folder is a sample, even if it has the right name. */
const SAMPLE_FOLDER = /^(?:\..*|tests?|testing|examples?|docs?|fixtures|templates?|vendor|node_modules)$/;

/** Throws unless the repository holds the package. */
export async function probeForPackage(probe: PackageProbe, project: Project): Promise<Probed> {
  const { name, url, version, isChosen } = probe;
  const remote = await connect(name, probe, project);
  const { vcs, subdirectory: topFolder } = remote.source;
  const matchIn = (projects: readonly Found[]): Found | undefined =>
    projects.find((found) => found.name !== undefined && normalizeName(found.name) === normalizeName(name));
  let tag = await findPinnedTag(probe, remote);
  let projects = await findProjects(remote, probe.ref ?? tag);
  if (tag !== undefined && !isReleaseOf(matchIn(projects), version ?? "", topFolder)) {
    // In a repository with several packages, a tag such as `1.4` may be the release of another one.
    const newest = await findProjects(remote, undefined);
    if ((matchIn(newest)?.folder ?? topFolder) !== topFolder) [tag, projects] = [undefined, newest];
  }
  const match = matchIn(projects);
  if (match) return { url, vcs, tag, subdirectory: match.folder === topFolder ? undefined : match.folder };

  const names = projects.flatMap((found) => found.name ?? []);
  const top = projects.find(({ folder }) => folder === topFolder);
  if (top ? top.name === undefined : isChosen && names.length === 0) {
    const reason = top ? "its name is not written out" : "it has no pyproject.toml or setup.py";
    const problem = { code: "unchecked-package", message: `cannot check that ${url} is ${name}: ${reason}` };
    // Metadata often links to the framework that a package belongs to.
    if (!isChosen && !isNamedAfter(url, name)) throw new MxdevError(problem);
    project.session.log.warn(problem);
    return { url, vcs, tag, subdirectory: undefined };
  }
  throw new MxdevError({
    code: "wrong-package",
    message: `${url} holds ${someOf(names) || "no Python package"}, and not ${name}`,
    hint: "Correct the name or the URL.",
  });
}

async function findPinnedTag(
  { name, version, ref }: PackageProbe,
  { source, adapter, context }: Remote,
): Promise<string | undefined> {
  if (version === undefined || ref !== undefined || source.ref !== undefined) return undefined;
  const { tags = [], branches = [] } = (await adapter.listRefs?.(source.url, context)) ?? {};
  const tag = findVersionTag(name, version, tags);
  // A branch would win over a tag of the same name, and `1.4` is a common name for both.
  return tag !== undefined && branches.includes(tag) ? `refs/tags/${tag}` : tag;
}

/** The tags of a repository are those of the package at its top, whatever version its files state. */
function isReleaseOf(found: Found | undefined, version: string, topFolder: string): boolean {
  return found !== undefined && (found.folder === topFolder || isSameVersion(found.version ?? version, version));
}

/** The name of the package at the top of a repository, or else of its only package. */
export async function probeForName(address: Address, project: Project): Promise<string> {
  const projects = await findProjects(await connect("pull-request", address, project), address.ref);
  const [first] = projects;
  if (first?.folder === "" && first.name !== undefined) return first.name;
  const names = projects.flatMap(({ name }) => name ?? []);
  throw new MxdevError({
    code: "unknown-source",
    message: `no source has the url ${address.url}, and its top folder names no package`,
    details: names.length > 0 ? [`It holds ${someOf(names, 8)}.`] : [],
    hint: `Name the package: mxdev use NAME@${address.ref} --url ${address.url}`,
  });
}

/** A run keeps a checkout that is already at a new source's path, so a check of the repository says nothing about it. */
export async function refuseOtherPackageAtPath(
  { name, url = "", subdirectory }: Switch,
  project: Project,
): Promise<void> {
  const { source, context } = await connect(name, { url, ref: undefined, mayPrompt: false }, project);
  const other = projectAt(source.path, subdirectory ?? source.subdirectory, context)?.name;
  if (other === undefined || normalizeName(other) === source.key) return;
  throw new MxdevError({
    code: "wrong-package",
    message: `${source.shownPath} already holds ${other}, and not ${name}`,
    hint: "Move that folder away.",
  });
}

/** Reads the URL as the configuration will, with pip's form and `${env:NAME}`. */
async function connect(name: string, { url, mayPrompt }: Address, project: Project): Promise<Remote> {
  const { sources, errors } = project.with([
    { section: name, key: "url", value: asOptionValue(url) },
    { section: name, key: "use", value: "true" },
  ]);
  if (errors.length > 0) throw new MxdevError(errors.map((problem) => ({ ...problem, place: undefined })));
  const source = sources.find((candidate) => candidate.name === name);
  const adapter = source && (await project.adapters.get(source.vcs));
  if (!source || !adapter)
    throw new MxdevError({ code: "invalid-value", message: `"${url}" is not a repository's URL` });
  const prompts = mayPrompt ? "terminal" : "off";
  return { source, adapter, context: new SourceContext(project.session, name, { prompts, readOnly: true }) };
}

/** The projects in the repository, those nearest to the top first. */
function findProjects({ source, adapter, context }: Remote, ref: string | undefined): Promise<Found[]> {
  const position = ref === undefined ? {} : { ref, isPinned: refOption(ref, source.vcs).option === "rev" };
  return inScratchFolder(async (scratch) => {
    const root = join(scratch, "clone");
    await adapter.clone({ ...source, ...position, depth: 1, submodules: "never", sparse: undefined }, root, context);
    const found: Found[] = [];
    let folders = [source.subdirectory];
    for (let depth = 0; depth <= DEEPEST_PACKAGE && folders.length > 0; depth++) {
      found.push(...folders.flatMap((folder) => projectAt(root, folder, context) ?? []));
      folders = source.subdirectory ? [] : folders.flatMap((folder) => subfoldersOf(root, folder));
    }
    return found;
  });
}

function subfoldersOf(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !SAMPLE_FOLDER.test(entry.name))
    .map(({ name }) => posix.join(folder, name));
}

function projectAt(root: string, folder: string, { session }: SourceContext): Found | undefined {
  const files = new PackageFiles(join(root, folder), folder);
  try {
    const found = readPackage(files);
    // A pyproject.toml with nothing but the settings of tools is no package.
    const isPackage = found && (found.name !== undefined || files.read("setup.py") !== undefined);
    return isPackage ? { folder, name: found.name, version: found.version } : undefined;
  } catch (error) {
    for (const { message } of problemsOf(error)) session.log.debug("unreadable-package", `${folder}: ${message}`);
    return undefined;
  }
}
