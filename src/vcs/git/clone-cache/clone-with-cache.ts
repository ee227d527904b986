// Clones so that git downloads only what the cache lacks. The host always says what the refs are:
//
// 1. If the cache has everything that the host lists, git clones from a local repository with those refs.
// 2. Otherwise git clones from the host, with that local repository as its reference.
// 3. If the cache has nothing or is of no use, git clones from the host alone.
import { availableParallelism } from "node:os";
import { dirname } from "node:path";
import PQueue from "p-queue";
import { removeTree, temporaryPath } from "../../../files/temporary.js";
import { codeOf, messageOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { failedWith, isForbidden, isNotFound } from "../../failure.js";
import { originOf } from "../../repository-url.js";
import { configOfClone } from "../connection-config.js";
import { doubt } from "../doubt.js";
import { lsRefs } from "../listing/ls-refs.js";
import type { Listing } from "../listing/wire-format.js";
import { allowsMirror } from "../local-mirror.js";
import { Repository } from "../repository.js";
import { isFalse, rewriteUrl } from "../user-config.js";
import type { CacheEntry, Manifest } from "./entry.js";
import { fillFrom } from "./fill.js";
import { isCacheOn } from "./folder.js";
import { createLocalRepository, packsOf, takeOverPacks } from "./local-repository.js";
import { type CloneJob, type CloneRequest, cloneFromFolder, cloneFromHost, MISSING_BRANCH } from "./run-clone.js";

/** git applies these only to objects that it downloads. */
const NEEDS_DOWNLOAD = /^(?:(?:transfer|fetch)\.fsckobjects|core\.sharedrepository)$/;
/** With these, a clone from a local repository would get other refs, or run hooks that see that repository as origin. */
const NEEDS_HOST = /^(?:remote\.origin\.fetch|core\.hookspath|init\.templatedir|hook\..*)$/;

/** These wait for the processor only. If all ran at once, all would end late, and the network would idle until then. */
const localClones = new PQueue({ concurrency: 2 * availableParallelism() });

export async function cloneWithCache(request: CloneRequest, context: SourceContext): Promise<void> {
  const job = { ...request, context, config: await configOfClone(request.url, request.folder, context) };
  const entry = await unlessFailing(context, () => openEntry(job));
  if (!entry) return cloneFromHost(job);
  const manifest = await unlessFailing(context, async () => entry.readManifest());
  if (manifest && (await cloneFromEntry(job, entry, manifest))) return;
  await cloneFromHost(job);
  await unlessFailing(context, () => fillFrom(new Repository(job.folder, context), entry));
}

/** Undefined if this clone does not use the cache. */
async function openEntry({ url, config, filter, context }: CloneJob): Promise<CacheEntry | undefined> {
  const realUrl = rewriteUrl(url, config);
  if (!isCacheOn() || context.readOnly || filter || originOf(realUrl) === undefined) return undefined;
  const [setting] = config.find(([key, value]) => NEEDS_DOWNLOAD.test(key) && !isFalse(value)) ?? [];
  if (setting) throw doubt(`${setting} is set`);
  return new (await import("./entry.js")).CacheEntry(realUrl, context);
}

/** False if the cache was of no use. There is no clone then. */
async function cloneFromEntry(job: CloneJob, entry: CacheEntry, manifest: Manifest): Promise<boolean> {
  const { context, folder, depth } = job;
  const asking = unlessFailing(context, () => listIfAllCached(job, manifest));
  // A shallow clone is a small download. It is worth using the cache only if that has everything.
  if (depth && !(await asking)) return false;
  const local = temporaryPath(dirname(folder));
  // The packs are checked while the host is being asked.
  const copying = succeeds(context, () => entry.copyPacksTo(packsOf(local), manifest));
  try {
    const [listing, isCopied] = await Promise.all([asking, copying]);
    if (!isCopied) return false;
    const isWhole = listing !== undefined && (await cloneLocally(job, local, manifest, listing));
    if (!isWhole && (depth || !(await cloneWithReference(job, local, manifest)))) return false;
    context.debug("clone-cache", `the clone cache had ${isWhole ? "all" : "a part"} of it`);
    if (depth) return true;
    const clone = new Repository(folder, context);
    const hasDropped = await dropWhatUpstreamDropped(clone, manifest, listing ? listing.refs : await clone.refs());
    if (hasDropped || !isWhole) await unlessFailing(context, () => fillFrom(clone, entry, manifest));
    return true;
  } finally {
    await Promise.allSettled([copying]);
    removeTree(local);
  }
}

/** Throws, with the reason, if git has to clone from the host. */
async function listIfAllCached(job: CloneJob, { tips, usesLfs }: Manifest): Promise<Listing> {
  const { url, config, cwd, context } = job;
  if (usesLfs) throw doubt("it uses Git LFS");
  const env = { ...process.env, ...job.env };
  if (!allowsMirror(url, config, env) || env.GIT_TEMPLATE_DIR || config.some(([key]) => NEEDS_HOST.test(key)))
    throw doubt("the settings rule out a local clone");
  const prefixes = ["HEAD", "refs/heads/", "refs/tags/"];
  const listing = await lsRefs({ url, config, cwd, hasCheckout: false, prefixes, sampleId: tips[0] ?? "" }, context);
  const cached = new Set(tips);
  if (![...listing.refs.values()].every((id) => cached.has(id))) throw doubt("upstream has moved");
  if (!listing.refs.has(listing.head ?? "")) throw doubt("upstream has no default branch");
  return listing;
}

async function cloneLocally(job: CloneJob, local: string, manifest: Manifest, listing: Listing): Promise<boolean> {
  try {
    createLocalRepository(local, manifest, listing);
    await localClones.add(() => cloneFromFolder(job, local));
    return true;
  } catch (error) {
    if (failedWith(error, MISSING_BRANCH)) throw error;
    return discardClone(job, error);
  }
}

async function cloneWithReference(job: CloneJob, local: string, manifest: Manifest): Promise<boolean> {
  try {
    createLocalRepository(local, manifest, undefined);
    await cloneFromHost(job, local);
    takeOverPacks(new Repository(job.folder, job.context), local);
    return true;
  } catch (error) {
    if (isHostsAnswer(error)) throw error;
    return discardClone(job, error);
  }
}

/** A failed login or connection has nothing to do with the cache, and must not be repeated. */
function isHostsAnswer(error: unknown): boolean {
  const isOfConnection = [
    "login-needed",
    "login-refused",
    "network",
    "stalled",
    "rate-limited",
    "certificate",
  ].includes(codeOf(error) ?? "");
  return isOfConnection || failedWith(error, MISSING_BRANCH) || isForbidden(error) || isNotFound(error);
}

function discardClone({ folder, store, context }: CloneJob, reason: unknown): false {
  context.signal.throwIfAborted();
  context.debug("clone-cache", `the clone cache is of no use: ${messageOf(reason)}`);
  for (const path of [folder, store]) if (path) removeTree(path);
  return false;
}

/**
 * The cached packs may hold commits that upstream has since removed, such as one with a leaked password. A clone from
 * the host would lack them, so they go. Returns whether there were any.
 */
async function dropWhatUpstreamDropped(
  clone: Repository,
  { tips }: Manifest,
  refs: ReadonlyMap<string, string>,
): Promise<boolean> {
  const current = new Set(refs.values());
  const former = tips.filter((id) => !current.has(id));
  if (former.length === 0 || (await clone.countBeyond(former, [], ["--remotes", "--tags"])) === 0) return false;
  await clone.run(["repack", "-a", "-d", "-n", "-q"]);
  return true;
}

async function succeeds(context: SourceContext, action: () => Promise<void>): Promise<boolean> {
  return (await unlessFailing(context, () => action().then(() => true))) ?? false;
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
