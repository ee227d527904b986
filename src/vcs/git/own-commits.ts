// The commits and tags, on any ref, that would be gone with the repository.
import { join } from "node:path";
import { readText } from "../../files/read-file.js";
import { messageOf } from "../../report/problem.js";
import { count, someOf } from "../../report/text.js";
import type { OwnContentRequest } from "../built-in-adapter.js";
import { isSameRepository } from "../repository-url.js";
import { inDryRunRepository } from "./dry-run-repository.js";
import { fetch } from "./fetch-refs.js";
import { FETCHED_REFS, readTrackedCommits } from "./published.js";
import { isShallow } from "./read-from-disk.js";
import { branchOf } from "./ref-names.js";
import { isFromClone, readReflogs } from "./reflog.js";
import { readRemotes } from "./remotes.js";
import type { Repository } from "./repository.js";

interface Ref {
  readonly name: string;
  readonly id: string;
  /** For an annotated tag, what it points to. */
  readonly target: string | undefined;
}

interface FetchedValue {
  readonly id: string;
  readonly isBranch: boolean;
  readonly isByHash: boolean;
}

/** Matches the refs that mirror a remote, and the stash, which is reported separately. */
const NOT_OWN_REF = /^refs\/(?:remotes\/|prefetch\/|mxdev\/fetched\/|stash$)/;

/** Returns phrases such as "2 unpushed commits on topic". */
export async function findOwnCommits(repository: Repository, request: OwnContentRequest): Promise<string[]> {
  const { fetched, pushed } = await readTrackedCommits(repository);
  const [origin] = await readRemotes(repository);
  const head = await repository.head();
  const refs = [
    ...(head.branch === undefined ? [{ name: "HEAD", id: head.revision, target: undefined }] : []),
    // What was pushed from here is the developer's own again once the remote has deleted it.
    ...(await listRefs(repository)).filter(({ name }) => !NOT_OWN_REF.test(name) || pushed.has(name)),
  ];
  if (request.scrutiny === "online") return compareWithRemotes(repository, refs, request);

  const history = await readReflogs(repository, ["HEAD"]);
  const cloned = history.filter(isFromClone).map(({ id }) => id);
  const lastFetched = readLastFetch(repository, origin?.url ?? []);
  const known = [...cloned, ...lastFetched.flatMap(({ id, isBranch }) => (isBranch ? [] : id))];
  if (request.scrutiny === "offline") {
    // Another remote may be a copy of the developer's own work, such as a checkout that is being removed too.
    const fromOrigin = origin ? (await readTrackedCommits(repository, `refs/remotes/${origin.name}`)).fetched : [];
    return describeCommits(repository, refs, [...known, ...fromOrigin], [FETCHED_REFS]);
  }
  // A clone does not record which tags came with it, so a quick look counts only those on a commit made here.
  const madeHere = new Set(history.flatMap(({ id, reason }) => (reason.startsWith("commit") ? id : [])));
  const likely = refs.filter(({ name, id, target = id }) =>
    name.startsWith("refs/tags/") ? madeHere.has(target) : !name.startsWith("refs/mxdev/upstream/"),
  );
  return describeCommits(repository, likely, [...known, ...fetched, ...pushed.values()], [FETCHED_REFS]);
}

/** What the last fetch brought from these URLs. One from a bundle or a passing folder proves nothing. */
function readLastFetch({ folders }: Repository, urls: readonly string[]): FetchedValue[] {
  const text = readText(join(folders.own, "FETCH_HEAD")) ?? "";
  // git writes the URL without its login and its final `.git`.
  const isAmongUrls = (written: string): boolean =>
    urls.some((url) => [written, `${written}.git`].some((spelling) => isSameRepository(spelling, url)));
  return [...text.matchAll(/^(\w+)\t[\w-]*\t(branch |tag )?'([^ ]+)' of (.+)$/gm)].flatMap(
    ([, id = "", kind, name, url = ""]) =>
      isAmongUrls(url) ? { id, isBranch: kind === "branch ", isByHash: name === id } : [],
  );
}

async function listRefs(repository: Repository): Promise<Ref[]> {
  const listing = await repository.text(["for-each-ref", "--format=%(refname) %(objectname) %(*objectname)"]);
  return [...listing.matchAll(/^([^ \n]+) (\w+) (\w+)?$/gm)].map(([, name = "", id = "", target]) => ({
    name,
    id,
    target,
  }));
}

/** Asks one remote after the other, until every ref is accounted for. */
async function compareWithRemotes(
  repository: Repository,
  refs: readonly Ref[],
  { willBeRemoved }: OwnContentRequest,
): Promise<string[]> {
  const { folders, context } = repository;
  const remotes = await readRemotes(repository);
  const urls = new Set(remotes.flatMap(({ url, pushurl }) => [...url, ...pushurl]));
  // No remote lists a commit that was fetched by its hash, and a shallow clone lacks its link to one that is listed.
  const known = readLastFetch(repository, remotes[0]?.url ?? []).flatMap(({ id, isByHash }) => (isByHash ? id : []));
  const knownRefs = isShallow(folders) ? [FETCHED_REFS] : [];
  const failures: string[] = [];
  const describeIn = async (place: Repository): Promise<string[]> => [
    ...(await describeCommits(place, refs, known, knownRefs)),
    ...describeTags(refs, known),
  ];
  return inDryRunRepository(repository, async (scratchCopy) => {
    for (const [serial, url] of [...urls].entries()) {
      if (willBeRemoved?.(url, repository.path)) continue;
      try {
        const listed = await listAllRefs(scratchCopy, url);
        for (const id of listed.values()) known.push(id);
        if ((await describeIn(scratchCopy)).length === 0) return [];
        // The remote's branches may have moved on to commits that are not here yet.
        await fetchBranches(scratchCopy, url, [...listed.keys()], `refs/mxdev/asked/${serial}`);
        if ((await describeIn(scratchCopy)).length === 0) return [];
      } catch (error) {
        context.signal.throwIfAborted();
        failures.push(`${url} could not be asked for its commits (${messageOf(error)})`);
      }
    }
    const own = await describeIn(scratchCopy);
    return failures.length > 0 && own.length > 0 ? failures : own;
  });
}

async function listAllRefs(repository: Repository, url: string): Promise<Map<string, string>> {
  const listing = await repository.text(["ls-remote", "--", url], { remote: url });
  return new Map([...listing.matchAll(/^(\w+)\t(.+)$/gm)].map(([, id = "", name = ""]) => [name, id]));
}

/** A shallow clone gets only the branches that it follows, since any other would bring the whole history. */
async function fetchBranches(
  repository: Repository,
  url: string,
  remoteRefs: readonly string[],
  folder: string,
): Promise<void> {
  const tracking = [...(await repository.refs("refs/remotes")).keys()];
  const followed = remoteRefs
    .flatMap((name) => branchOf(name) ?? [])
    .filter((branch) => tracking.some((name) => name.endsWith(`/${branch}`)));
  const branches = isShallow(repository.folders) ? followed : ["*"];
  const refspecs = branches.map((branch) => `+refs/heads/${branch}:${folder}/${branch}`);
  if (refspecs.length > 0) await fetch(repository, url, url, ["--no-tags"], refspecs);
}

async function describeCommits(
  repository: Repository,
  refs: readonly Ref[],
  known: readonly string[],
  knownRefs: readonly string[],
): Promise<string[]> {
  const knownIds = new Set(known);
  const doubtful = refs.filter(({ id, target = id }) => !knownIds.has(target));
  const countOn = (these: readonly Ref[]): Promise<number> =>
    repository.countBeyond(
      these.map(({ id }) => id),
      known,
      knownRefs,
    );
  const total = doubtful.length > 0 ? await countOn(doubtful) : 0;
  if (total === 0) return [];
  const names: string[] = [];
  for (const ref of doubtful) if ((await countOn([ref])) > 0) names.push(branchOf(ref.name) ?? ref.name);
  return [`${count(total, "unpushed commit")} on ${someOf(names)}`];
}

/** An annotated tag has a message of its own, even if its commit is published. */
function describeTags(refs: readonly Ref[], known: readonly string[]): string[] {
  const knownIds = new Set(known);
  const names = refs.flatMap(({ name, id, target }) =>
    target && !knownIds.has(id) ? name.replace("refs/tags/", "") : [],
  );
  return names.length > 0 ? [`${count(names.length, "unpushed tag")} (${someOf(names)})`] : [];
}
