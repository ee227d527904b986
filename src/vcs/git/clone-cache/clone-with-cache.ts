// Runs `git clone` so that it downloads only what the cache lacks. The host always says what the refs are:
//
// 1. If the cache has everything that the host lists, git clones from a local repository with those refs.
// 2. Otherwise git clones from the host, with that local repository as its reference.
//
// The local repository is a temporary one with links to the cache's packs, so git never sees the cache itself.
import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import PQueue from "p-queue";
import { listFolder, readText } from "../../../files/read-file.js";
import { removeTree, temporaryPath } from "../../../files/temporary.js";
import { codeOf, messageOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { failedWith } from "../../failure.js";
import { originOf } from "../../repository-url.js";
import { configOfClone, createEmptyRepository } from "../connection-config.js";
import { doubt } from "../doubt.js";
import { lsRefs } from "../listing/ls-refs.js";
import { isSha256, type Listing } from "../listing/wire-format.js";
import { type GitOptions, Repository, runGit } from "../repository.js";
import { allowsProtocol, type ConfigEntry, rewriteUrl } from "../user-config.js";
import type { CacheEntry, Manifest } from "./entry.js";
import { fillFrom } from "./fill.js";
import { isCacheOn } from "./folder.js";

interface CloneRequest {
  readonly url: string;
  readonly folder: string;
  /** Where the repository goes, if not into the folder's `.git`. */
  readonly store?: string;
  readonly cwd: string;
  readonly depth: number | undefined;
  readonly filter?: string;
  readonly options: readonly string[];
  /** The start of the id of the commit that is to be checked out, if the configuration names one. */
  readonly commit: string | undefined;
  readonly env?: GitOptions["env"];
}

interface Job extends CloneRequest {
  readonly config: readonly ConfigEntry[];
  readonly context: SourceContext;
}

export const MISSING_BRANCH = /Remote branch .* not found/;
/** With these settings, a clone from a local repository would get other refs than one from the host. */
const CHANGES_REFS = /^(?:remote\.origin\.fetch|(?:transfer|uploadpack)\.hiderefs)$/;

/** These wait for the processor only. If all ran at once, all would end late, and the network would idle until then. */
const localClones = new PQueue({ concurrency: 2 * availableParallelism() });

export async function cloneWithCache(request: CloneRequest, context: SourceContext): Promise<void> {
  const job = { ...request, context, config: await configOfClone(request.url, request.folder, context) };
  const url = rewriteUrl(job.url, job.config);
  const mayUseCache = isCacheOn() && !context.readOnly && !job.filter && originOf(url) !== undefined;
  if (!mayUseCache) return cloneFromHost(job);
  const entry = await unlessFailing(context, async () => new (await import("./entry.js")).CacheEntry(url, context));
  const manifest = await unlessFailing(context, async () => entry?.readManifest());
  const source = entry && manifest ? await cloneFromEntry(job, entry, manifest) : undefined;
  if (source) context.debug("clone-cache", `the clone cache had ${source === "cache" ? "all" : "a part"} of it`);
  else await cloneFromHost(job);
  if (!entry || source === "cache") return;
  await unlessFailing(context, () => fillFrom(new Repository(job.folder, context), entry, source && manifest));
}

/** Returns where the objects came from. Undefined if the cache was of no use, and there is no clone. */
async function cloneFromEntry(job: Job, entry: CacheEntry, manifest: Manifest): Promise<"cache" | "both" | undefined> {
  const { context, folder, store } = job;
  const asking = unlessFailing(context, () => listIfAllCached(job, manifest));
  // A shallow clone is a small download. It is worth using the cache only if that has everything.
  if (job.depth && !(await asking)) return undefined;
  const local = temporaryPath(dirname(folder));
  let isHostsTurn = false;
  try {
    // The packs are checked while the host is being asked.
    const copying = entry.copyPacksTo(join(local, "objects", "pack"), manifest);
    await Promise.allSettled([copying, asking]);
    const [listing] = await Promise.all([asking, copying]);
    createLocalRepository(local, manifest, listing);
    const redirection = ["-c", `url.${local}.insteadOf=${job.url}`];
    if (listing) await localClones.add(() => runClone(job, redirection, [], { env: job.env }));
    else {
      isHostsTurn = true;
      await cloneFromHost(job, [`--reference=${local}`]);
      isHostsTurn = false;
      takeOverPacks(new Repository(folder, context), local);
    }
    await requireCommitOnHost(job);
    return listing ? "cache" : "both";
  } catch (error) {
    context.signal.throwIfAborted();
    // A failed login or connection has nothing to do with the cache, and must not be repeated.
    const isHostsAnswer = isHostsTurn ? codeOf(error) !== "vcs-failed" : codeOf(error) === "login-needed";
    if (isHostsAnswer || failedWith(error, MISSING_BRANCH)) throw error;
    context.debug("clone-cache", `the clone cache is of no use: ${messageOf(error)}`);
    for (const path of [folder, store]) if (path) removeTree(path);
    return undefined;
  } finally {
    removeTree(local);
  }
}

/** Throws, with the reason, if git has to clone from the host. */
async function listIfAllCached({ url, config, cwd, env, context }: Job, { tips, usesLfs }: Manifest): Promise<Listing> {
  // Git LFS would look for its files in the local repository too.
  if (usesLfs) throw doubt("it uses Git LFS");
  // An `insteadOf` of the user's for the whole URL would win over the one that leads git to the local repository.
  const isInTheWay = ([key, value]: ConfigEntry): boolean =>
    CHANGES_REFS.test(key) || (key.endsWith(".insteadof") && value === url);
  if (!allowsProtocol("file", config, { ...process.env, ...env }) || config.some(isInTheWay))
    throw doubt("the settings rule out a local clone");
  const prefixes = ["HEAD", "refs/heads/", "refs/tags/"];
  const listing = await lsRefs({ url, config, cwd, hasCheckout: false, prefixes, sampleId: tips[0] ?? "" }, context);
  const cached = new Set(tips);
  if (![...listing.refs.values()].every((id) => cached.has(id))) throw doubt("upstream has moved");
  if (!listing.refs.has(listing.head ?? "")) throw doubt("upstream has no default branch");
  return listing;
}

/** Without a listing, the refs only tell git which history it need not download. */
function createLocalRepository(folder: string, { tips }: Manifest, listing: Listing | undefined): void {
  createEmptyRepository(folder);
  const refs = listing ? [...listing.refs] : tips.map((id) => [`refs/tags/${id}-cached`, id]);
  writeFileSync(join(folder, "packed-refs"), refs.map(([name, id]) => `${id} ${name}\n`).join(""));
  if (listing) writeFileSync(join(folder, "HEAD"), `ref: ${listing.head}\n`);
  if (tips.some(isSha256))
    writeFileSync(join(folder, "config"), "[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n");
}

/** Makes a clone independent of its reference. `git clone --dissociate` would rewrite every object for that. */
function takeOverPacks({ folders }: Repository, reference: string): void {
  const [from, to] = [join(reference, "objects", "pack"), join(folders.common, "objects", "pack")];
  const alternates = join(folders.common, "objects", "info", "alternates");
  if (readText(alternates)?.trim().includes("\n")) throw doubt("the clone borrows objects from elsewhere too");
  for (const name of listFolder(from)) if (!existsSync(join(to, name))) renameSync(join(from, name), join(to, name));
  rmSync(alternates, { force: true });
}

/** The cache may hold a commit that upstream has dropped. Only the host can say whether it still hands that out. */
async function requireCommitOnHost({ folder, commit, context }: Job): Promise<void> {
  if (!commit) return;
  const clone = new Repository(folder, context);
  const id = await clone.commit(commit);
  if (id && (await clone.countBeyond([id], [], ["--remotes", "--tags"])) > 0)
    throw doubt(`${commit} is on none of upstream's branches and tags`);
}

function cloneFromHost(job: Job, reference: readonly string[] = []): Promise<void> {
  const { url, config, env } = job;
  return runClone(job, [], ["--progress", ...reference], { remote: url, config, env });
}

async function runClone(
  job: Job,
  settings: readonly string[],
  more: readonly string[],
  how: GitOptions,
): Promise<void> {
  const { url, folder, store, cwd, depth, filter, options, context } = job;
  const args = [
    ...[...settings, "clone", ...options, ...more],
    ...(depth ? [`--depth=${depth}`] : []),
    ...(filter ? [`--filter=${filter}`] : []),
    ...(store ? [`--separate-git-dir=${store}`] : []),
  ];
  await runGit(context, cwd, [...args, "--", url, folder], how);
}

/** A problem with the cache may cost time, and nothing else. */
async function unlessFailing<T>(context: SourceContext, action: () => Promise<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    context.signal.throwIfAborted();
    // The user has just been asked for this login, and git would only ask again.
    if (context.canAsk && codeOf(error) === "login-needed") throw error;
    context.debug("clone-cache", `the clone cache is not enough: ${messageOf(error)}`);
    return undefined;
  }
}
