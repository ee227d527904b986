// Finds the configured ref upstream, and fetches what it takes to get there.
import { codeOf } from "../../report/problem.js";
import type { Checkout, Position } from "../contract.js";
import { missingRef } from "../failure.js";
import { fetch, fetchEverything, listRemote } from "./fetch-refs.js";
import { isShallow, OBJECT_ID } from "./read-from-disk.js";
import { type Advertisement, branchOf, candidates, commitPrefix, holdingRef, pickRef } from "./ref-names.js";
import type { Repository } from "./repository.js";

export interface Target extends Position {
  /** When the ref is a tag: its full name, and the object that upstream has under it. */
  readonly tag?: { readonly name: string; readonly id: string };
  /** Commits and tags that upstream was just seen to have. */
  readonly published: readonly string[];
}

/** `remote` is undefined when the repository has none with this URL. */
export interface RemoteAddress {
  readonly url: string;
  readonly remote: string | undefined;
}

export async function fetchTarget(repository: Repository, checkout: Checkout, address: RemoteAddress): Promise<Target> {
  const { ref } = checkout;
  const { url, remote } = address;
  const present = remote && (await presentCommit(repository, checkout));
  if (present) return { revision: present, published: [] };

  const takesAll = remote !== undefined && !isShallow(repository.folders);
  const fetched: Advertisement = takesAll ? await fetchEverything(repository, remote, url) : { refs: new Map() };
  const published = [...fetched.refs.values()];
  const arrived = takesAll && !pickRef(ref, fetched) && (await presentCommit(repository, checkout));
  if (arrived) return { revision: arrived, published };

  const name = pickRef(ref, fetched) ?? pickRef(ref, await listRemote(repository, remote ?? url, url, candidates(ref)));
  if (!name) return { revision: await fetchRevision(repository, checkout, address), published };
  const id = fetched.refs.get(name) ?? (await fetchRef(repository, name, checkout, address));
  const branch = branchOf(name);
  const revision = branch ? id : await repository.commit(id);
  if (!revision) throw missingRef(ref ?? name, url);
  return {
    branch,
    revision,
    tag: name.startsWith("refs/tags/") ? { name, id } : undefined,
    published: [...published, id],
  };
}

export async function presentCommit(repository: Repository, checkout: Checkout): Promise<string | undefined> {
  const prefix = commitPrefix(checkout);
  const commit = prefix && (await repository.commit(prefix));
  // git would also resolve a branch or tag that is named like a hash, so the commit has to start with the prefix.
  return prefix && commit?.startsWith(prefix) ? commit : undefined;
}

async function fetchRef(
  repository: Repository,
  name: string,
  checkout: Checkout,
  { url, remote }: RemoteAddress,
): Promise<string> {
  const branch = branchOf(name);
  const destination = remote && branch ? `refs/remotes/${remote}/${branch}` : holdingRef(name);
  // With --depth, a branch that is already here would lose its link to the new commits, and seem rewritten.
  const isKnown = branch
    ? (await repository.refs(name, destination)).size > 0
    : (await repository.refs(destination)).size > 0;
  const options = [...(isKnown ? [] : depthOption(repository, checkout)), ...(remote ? [] : ["--no-tags"])];
  await fetch(repository, remote ?? url, url, options, [`+${name}:${destination}`]);
  return repository.text(["rev-parse", "--verify", destination]);
}

/**
 * Fetches what is not a ref upstream: a commit, an expression such as `v1~2`, or a tag that exists only in the
 * checkout.
 */
async function fetchRevision(repository: Repository, checkout: Checkout, address: RemoteAddress): Promise<string> {
  const { ref = "main", isPinned } = checkout;
  const { url, remote } = address;
  const prefix = commitPrefix(checkout);
  if (prefix && OBJECT_ID.test(prefix)) await fetchByHash(repository, prefix, checkout, address);
  const lookUp = (): Promise<string | undefined> =>
    prefix ? presentCommit(repository, checkout) : repository.commit(isPinned ? ref : `refs/tags/${ref}`);
  const found = await lookUp();
  if (found && !prefix && !isPinned)
    repository.context.warn(`${url} has no "${ref}", so the local tag of that name is used`);
  if (found) return found;
  const shallow = isShallow(repository.folders);
  if ((prefix || isPinned) && (shallow || !remote)) {
    const options = shallow ? ["--unshallow"] : [];
    if (remote) await fetchEverything(repository, remote, url, options);
    else await fetch(repository, url, url, [...options, "--no-tags"], ["+refs/heads/*:refs/mxdev/fetched/all/*"]);
  }
  const deeper = await lookUp();
  if (!deeper) throw missingRef(ref, url);
  return deeper;
}

async function fetchByHash(
  repository: Repository,
  id: string,
  checkout: Checkout,
  { url, remote }: RemoteAddress,
): Promise<void> {
  try {
    await fetch(
      repository,
      remote ?? url,
      url,
      // A tag on this commit comes along, since build back ends take the version from it.
      [...(remote ? [] : ["--no-tags"]), ...depthOption(repository, checkout)],
      [`+${id}:${holdingRef(`refs/${id}`)}`],
    );
  } catch (error) {
    if (!["vcs-failed", "network"].includes(codeOf(error) ?? "")) throw error;
    repository.context.session.log.debug("refused-commit", `${url} does not hand out ${id} by its hash`);
  }
}

/** A full clone is never made shallow. */
function depthOption(repository: Repository, { depth = 1 }: Checkout): string[] {
  return isShallow(repository.folders) ? [`--depth=${depth}`] : [];
}
