// What the remotes are known to have, judged without the network, from what was last fetched and pushed.
import type { Checkout, Note } from "../contract.js";
import { isSameRepository } from "../repository-url.js";
import { isFromPush, readReflogs } from "./reflog.js";
import { pushesElsewhere, readRemotes } from "./remotes.js";
import type { Repository } from "./repository.js";

/** For `rev-list`: what mxdev has fetched, and has no remote-tracking branch for. */
export const FETCHED_REFS = "--glob=refs/mxdev/fetched/*";

interface TrackedCommits {
  /** The commits that the remote-tracking refs got from a remote. */
  readonly fetched: readonly string[];
  /** The remote-tracking refs that a push from here has set, with their commits. */
  readonly pushed: ReadonlyMap<string, string>;
}

/** Tells fetches from pushes, in the remote-tracking refs below `prefix`. */
export async function readTrackedCommits(repository: Repository, prefix = "refs/remotes"): Promise<TrackedCommits> {
  const tracking = await repository.refs(prefix);
  const entries = await readReflogs(repository, [...tracking.keys()]);
  const pushedIds = new Set(entries.filter(isFromPush).map(({ id }) => id));
  // `origin/HEAD` only names another of these refs.
  const pushed = new Map([...tracking].filter(([name, id]) => pushedIds.has(id) && !name.endsWith("/HEAD")));
  const fetched = [...tracking].map(([name, current]) =>
    pushedIds.has(current) ? entries.find((entry) => entry.ref === name && !isFromPush(entry))?.id : current,
  );
  return { fetched: fetched.filter((id) => id !== undefined), pushed };
}

/** Whether the configured URL is known to have HEAD's commit. One that went only to a fork does not count. */
export async function isHeadAtUrl(
  repository: Repository,
  checkout: Checkout,
  note: Note | undefined,
): Promise<boolean> {
  const { revision } = await repository.head();
  const noted = note?.position;
  // A hash or a tag is noted even if only the checkout has it. A branch or another ref was confirmed by upstream.
  const isConfirmed = noted !== undefined && (noted.branch !== undefined || /^refs\/(?!tags\/)/.test(noted.ref ?? ""));
  if (isConfirmed && noted.revision === revision) return true;
  const known = isConfirmed ? [noted.revision] : [];
  for (const { name, url } of await readRemotes(repository)) {
    if (!isSameRepository(url[0] ?? "", checkout.url)) continue;
    const { fetched, pushed } = await readTrackedCommits(repository, `refs/remotes/${name}`);
    known.push(...fetched, ...(pushed.size > 0 && (await pushesElsewhere(repository, name)) ? [] : pushed.values()));
  }
  const isHeldBy = async (ids: readonly string[], refs: readonly string[]): Promise<boolean> =>
    (await repository.countBeyond([revision], ids, refs)) === 0;
  if (await isHeldBy(known, [])) return true;
  // A release's commit may be on no branch. But git does not record which remote a tag came from, so a tag counts only
  // if no other remote is known to have the commit.
  if (await isHeldBy([], ["--remotes"])) return false;
  return isHeldBy([], [FETCHED_REFS, ...(isConfirmed ? [] : ["--tags"])]);
}
