import { redact } from "../../report/redact.js";
import type { Checkout, Note, Position, Survey, SurveyRequest, Upstream } from "../contract.js";
import { isSameRepository } from "../repository-url.js";
import { changesBetween } from "./changes.js";
import { type Comparison, compareWithUpstream } from "./compare-with-upstream.js";
import { inDryRunRepository } from "./dry-run-repository.js";
import { fetch } from "./fetch-refs.js";
import { changedFiles } from "./local-work.js";
import { moveHead, setTag } from "./move.js";
import { localWorkOnBranches } from "./observe.js";
import { checkMove, type MoveCheck } from "./obstacles.js";
import { isShallow, needsDeepening } from "./read-from-disk.js";
import { branchOf, candidates, clashes, holdingRef } from "./ref-names.js";
import { completeHistory, readRemotes, track, tracksFormerOrigin } from "./remotes.js";
import type { Repository } from "./repository.js";
import {
  describeBlocked,
  mayHaveNewUrls,
  type StaleSubmodule,
  staleSubmodules,
  updateSubmodules,
  updatesSubmodules,
} from "./submodules.js";
import { fetchTarget, presentCommit, type Target } from "./target.js";
import { usesOfBranch } from "./worktrees.js";

/**
 * How many more commits to fetch when a shallow branch has lost its link to upstream's, as after the fetch of a tag.
 */
const DEEPENING = 100;

export async function survey(real: Repository, checkout: Checkout, request: SurveyRequest): Promise<Survey> {
  const { url, observed } = request;
  const assessIn = (repository: Repository): Promise<Assessment> => assess(repository, checkout, request);
  const { target, comparison, ...facts } = real.context.readOnly
    ? await inDryRunRepository(real, assessIn)
    : await assessIn(real);
  const isRepointed = becomesOrigin(checkout, request);
  const isThere = comparison.relation === "same" || comparison.relation === "ahead";
  const stale = isThere ? await staleOf(real, checkout) : [];
  const isStale = stale.length > 0;
  // The source is skipped only if no submodule can be updated. Otherwise it goes on, and each blocked one gets a
  // warning.
  const stuck = stale.every(({ obstacle }) => obstacle) && !isRepointed ? stale.map(describeBlocked) : [];
  const isSwitch = target.branch !== undefined && target.branch !== observed.branch;

  async function follow(): Promise<void> {
    // The tag and the tracking are set before HEAD moves, so that the next run repeats them after an interrupt.
    if (target.tag) await setTag(real, target.tag);
    const { branch, revision } = target;
    const needsTracking =
      branch !== undefined &&
      (isRepointed || (isSwitch && (!comparison.tip || (await tracksFormerOrigin(real, branch)))));
    if (needsTracking) await track(real, branch, revision, url);
    if (!isThere) {
      await moveHead(real, {
        from: observed,
        to: { branch, revision: comparison.destination },
        url,
        tip: comparison.tip,
        isRewritten: comparison.relation === "rewritten",
        paths: facts.paths,
        replacedSubmodules: facts.replacedSubmodules,
      });
    }
    if (!updatesSubmodules(checkout)) return;
    // URLs are compared from the note's revision on, because an interrupted run may have moved HEAD and not synced them.
    const lastCompleted = request.note?.position?.revision ?? observed.revision;
    const shouldSync = isRepointed || (await mayHaveNewUrls(real, lastCompleted));
    await updateSubmodules(real, { isRecursive: checkout.submodules === "recursive", url, shouldSync });
  }

  return {
    branch: target.branch,
    revision: target.revision,
    // `behind` makes `plan()` call `follow`, which also has work to do for a stale submodule or a changed URL.
    relation: isStale || (isThere && isRepointed && target.branch !== undefined) ? "behind" : comparison.relation,
    commitsBehind: isThere ? undefined : facts.newCommits,
    localWork: facts.localWork,
    obstacles: [...facts.obstacles, ...stuck, ...(isThere ? [] : await branchObstacles(real, target, isSwitch))],
    follow,
  };
}

async function staleOf(repository: Repository, checkout: Checkout): Promise<StaleSubmodule[]> {
  return updatesSubmodules(checkout) ? staleSubmodules(repository, checkout.submodules === "recursive") : [];
}

/**
 * Whether this run makes `url` the new `origin`. If mxdev set `origin`, it does so even when another remote has that
 * URL.
 */
function becomesOrigin(checkout: Checkout, { url, observed, note }: SurveyRequest): boolean {
  if (url === observed.url || url !== checkout.url) return false;
  const isAsNoted =
    observed.url !== undefined && note?.url !== undefined && isSameRepository(redact(observed.url), note.url);
  return isAsNoted || !observed.otherUrls?.includes(url);
}

interface Assessment extends MoveCheck, Pick<Upstream, "localWork"> {
  readonly target: Target;
  readonly comparison: Comparison;
  /** How many commits the move adds, unless it is a switch to or from a branch. */
  readonly newCommits: number | undefined;
}

async function assess(
  repository: Repository,
  checkout: Checkout,
  { url, observed, note }: SurveyRequest,
): Promise<Assessment> {
  const remote = await remoteWith(repository, url, observed.url);
  if (remote && needsDeepening(repository.folders, checkout)) await completeHistory(repository, remote, url);
  const target = await fetchTarget(repository, checkout, { url, remote });
  const compareNow = (): Promise<Comparison> =>
    compareWithUpstream(repository, observed, target, remote ?? "origin", note);
  let comparison = await compareNow();
  if (
    isShallow(repository.folders) &&
    (comparison.commitsAhead ?? 0) > 0 &&
    (comparison.commitsBehind ?? 0) > 0 &&
    (await isCutOff(repository, comparison, target))
  ) {
    await fetch(
      repository,
      remote ?? url,
      url,
      [`--deepen=${DEEPENING}`, "--no-tags"],
      [`refs/heads/${target.branch}`],
    );
    comparison = await compareNow();
  }
  const changes = await changesBetween(repository, observed.revision, comparison.destination);
  const has = (kind: string): boolean => observed.localWork.some((work) => work.kind === kind);
  const modified = has("changes") && changes.length > 0 ? Object.values(await changedFiles(repository)).flat() : [];
  const mayDiffer = has("commits") || target.branch !== observed.branch;
  return {
    target,
    comparison,
    newCommits: await countNewCommits(repository, observed, target, comparison),
    ...(await checkMove(repository, changes, modified)),
    localWork: mayDiffer
      ? await localWorkOnBranches(repository, observed, target.branch, note, target.published)
      : undefined,
  };
}

async function countNewCommits(
  repository: Repository,
  from: Position,
  to: Position,
  { commitsBehind }: Comparison,
): Promise<number | undefined> {
  if (from.branch !== to.branch || from.revision === to.revision) return undefined;
  if (to.branch !== undefined) return commitsBehind;
  // A shallow clone lacks the commits between two tags.
  return isShallow(repository.folders) ? undefined : repository.countBeyond([to.revision], [from.revision]);
}

async function isCutOff(repository: Repository, { tip = "" }: Comparison, { revision }: Position): Promise<boolean> {
  return (await repository.text(["merge-base", tip, revision], { accept: [1] })) === "";
}

async function remoteWith(
  repository: Repository,
  url: string,
  originUrl: string | undefined,
): Promise<string | undefined> {
  return url === originUrl ? "origin" : (await readRemotes(repository)).find((remote) => remote.url[0] === url)?.name;
}

/**
 * Why the branch cannot be checked out or moved: another working tree uses it, or its name clashes with another branch.
 */
async function branchObstacles(repository: Repository, { branch }: Position, isSwitch: boolean): Promise<string[]> {
  if (branch === undefined) return [];
  const others = isSwitch ? [...(await repository.refs()).keys()].flatMap((name) => branchOf(name) ?? []) : [];
  return [
    ...(await usesOfBranch(repository, branch)),
    ...others.filter(clashes([branch])).map((name) => `git cannot have a branch ${branch} beside your branch ${name}`),
  ];
}

/** Like `survey`, but from the refs as they were last fetched. */
export async function recall(
  repository: Repository,
  checkout: Checkout,
  { url, observed, note }: SurveyRequest,
): Promise<Upstream | undefined> {
  const remote = (await remoteWith(repository, url, observed.url)) ?? "origin";
  const target = await lastFetched(repository, checkout, remote, note);
  if (!target) return undefined;
  const { relation, commitsAhead, commitsBehind } = await compareWithUpstream(
    repository,
    observed,
    target,
    remote,
    note,
  );
  // For a detached HEAD, stale submodules are not reported, because `status` would show `behind` as "other ref".
  const isStale =
    relation === "same" && target.branch !== undefined && (await staleOf(repository, checkout)).length > 0;
  return { ...target, relation: isStale ? "behind" : relation, commitsAhead, commitsBehind };
}

async function lastFetched(
  repository: Repository,
  checkout: Checkout,
  remote: string,
  note: Note | undefined,
): Promise<Position | undefined> {
  const pinned = await presentCommit(repository, checkout);
  if (pinned) return { revision: pinned };
  const tracking = `refs/remotes/${remote}/`;
  const head = checkout.ref
    ? ""
    : await repository.text(["symbolic-ref", "--quiet", `${tracking}HEAD`], { accept: [1, 128] });
  // The branch that the last run found comes first, because a branch that upstream has deleted keeps its tracking ref.
  const noted = note?.position?.ref === checkout.ref ? note?.position?.branch : undefined;
  for (const name of [
    ...(noted ? [`refs/heads/${noted}`] : []),
    ...candidates(checkout.ref),
    ...(head ? [head.replace(tracking, "refs/heads/")] : []),
  ]) {
    const branch = branchOf(name);
    const keepsItsName = name.startsWith("refs/tags/");
    const storedAs = keepsItsName ? name : holdingRef(name);
    const revision = await repository.commit(branch ? tracking + branch : storedAs);
    if (revision) return { branch, revision };
  }
  const revision = checkout.isPinned && checkout.ref ? await repository.commit(checkout.ref) : undefined;
  return revision ? { revision } : undefined;
}
