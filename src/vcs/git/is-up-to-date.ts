// Most runs find that nothing moved, and starting git for each source to learn that costs far more than the network
// does. This asks the host directly and compares with the refs on disk. It only ever concludes "nothing to do":
// every difference and every doubt is left to git.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { readText } from "../../files/read-file.js";
import { proxyFor } from "../../http/proxy.js";
import { redact } from "../../report/redact.js";
import type { SourceContext } from "../context.js";
import type { Checkout, Note, Position } from "../contract.js";
import { wasInterrupted } from "./journal.js";
import { lsRefs, type PeeledAdvertisement } from "./ls-refs.js";
import { readPlainConfig } from "./plain-config.js";
import { findFolders, type GitFolders, isShallow, needsDeepening, readHead, readRefs } from "./read-from-disk.js";
import { branchOf, candidates, commitPrefix, pickRef } from "./ref-names.js";
import { type ConfigEntry, rewriteUrl, userConfig } from "./user-config.js";

/**
 * These variables and keys change where git connects, how, or whether it may. If any is set, git has to do the asking.
 */
const DOUBTFUL_VARIABLE =
  /^(?:ALL_PROXY|GIT_SSL_(?!CAINFO$).*|GIT_PROXY_.*|GIT_HTTP_.*|GIT_ALLOW_PROTOCOL|GIT_PROTOCOL.*)$/i;
const DOUBTFUL_KEY = /^(?:http\.(?!postbuffer$)|remote\.|protocol\.(?!file\.|version$)|transfer\.hiderefs)/;
const RELEVANT_KEY =
  /^(?:(?:url|http|protocol|extensions)\.|remote\.origin\.(?!(?:fetch|promisor|partialclonefilter|gh-resolved)$))/;
const DOUBTFUL_SECTION = /\[\s*(?:url|http|include|protocol|remote)/i;

const verdicts = new WeakMap<readonly ConfigEntry[], boolean>();

export async function isCurrent(checkout: Checkout, note: Note, context: SourceContext): Promise<boolean> {
  const { path, url, ref, submodules } = checkout;
  const folders = findFolders(path);
  if (folders?.common !== join(path, ".git") || wasInterrupted(folders) || !hasPlainConfig(folders, checkout))
    return false;
  if ((submodules === "always" || submodules === "recursive") && existsSync(join(path, ".gitmodules"))) return false;
  if (needsDeepening(folders, checkout)) return false;
  const local = readRefs(folders);
  const head = readHead(folders, local);
  if (!head || head.branch !== note.position?.branch || head.revision !== note.position?.revision) return false;

  const pinned = commitPrefix(checkout);
  if (pinned) return head.branch === undefined && head.revision.startsWith(pinned);
  if (!/^https?:\/\/[^?#]*$/.test(url) || redact(url) !== url || proxyFor(new URL(url))) return false;
  const config = await userConfig(context);
  if (rewriteUrl(url, config) !== url || !isPlainSetUp(config)) return false;

  const shallow = isShallow(folders);
  const prefixes = new Set(["HEAD", ...(shallow ? [] : ["refs/heads/"]), "refs/tags/", ...candidates(ref)]);
  if (head.branch) prefixes.add(`refs/heads/${head.branch}`);
  const remote = await lsRefs(url, [...prefixes], context.session);
  return remote !== undefined && isAt(head, ref, remote) && hasAllRefs(local, remote, shallow ? head.branch : "*");
}

function isAt(head: Position, ref: string | undefined, remote: PeeledAdvertisement): boolean {
  const name = pickRef(ref, remote);
  if (name === undefined || branchOf(name) !== head.branch) return false;
  return (remote.peeled.get(name) ?? remote.refs.get(name)) === head.revision;
}

/** Whether a fetch would bring nothing. A new tag counts, since build back ends take versions from tags. */
function hasAllRefs(
  local: ReadonlyMap<string, string>,
  remote: PeeledAdvertisement,
  fetchedBranch: string | undefined,
): boolean {
  return [...remote.refs].every(([name, id]) => {
    const branch = branchOf(name);
    if (branch === undefined) return !name.startsWith("refs/tags/") || local.has(name);
    return (fetchedBranch !== "*" && fetchedBranch !== branch) || local.get(`refs/remotes/origin/${branch}`) === id;
  });
}

/** Whether `origin` is exactly as mxdev set it up, and the repository has no other setting that affects connections. */
function hasPlainConfig(folders: GitFolders, { url, pushUrls }: Checkout): boolean {
  const relevant = readPlainConfig(folders)?.filter(([key]) => RELEVANT_KEY.test(key));
  const expected = [["remote.origin.url", url], ...pushUrls.map((pushUrl) => ["remote.origin.pushurl", pushUrl])];
  return relevant?.map(String).sort().join("\n") === expected.map(String).sort().join("\n");
}

function isPlainSetUp(config: readonly ConfigEntry[]): boolean {
  const isPlain =
    verdicts.get(config) ??
    (!Object.entries(process.env).some(([name, value]) => value && DOUBTFUL_VARIABLE.test(name)) &&
      !config.some(([key, value]) => DOUBTFUL_KEY.test(key) || (key.startsWith("includeif.") && mayMatter(value))));
  verdicts.set(config, isPlain);
  return isPlain;
}

/**
 * Whether a conditionally included file may affect connections. Most such files only set a name and an e-mail address.
 */
function mayMatter(includedPath: string): boolean {
  const path = includedPath.startsWith("~/") ? join(homedir(), includedPath.slice(2)) : includedPath;
  const text = isAbsolute(path) ? (readText(path) ?? "") : undefined;
  return text === undefined || DOUBTFUL_SECTION.test(text);
}
