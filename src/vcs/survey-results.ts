// Helpers with which adapters turn their counts of files and commits into the types of contract.ts.
import { MxdevError } from "../report/problem.js";
import { count } from "../report/text.js";
import type { LocalWork, Position, Survey, Upstream } from "./contract.js";

interface Tally {
  /** The operation in progress, such as "merge". */
  readonly operation?: string;
  readonly changedFiles: number;
  readonly commits?: number;
}

export function localWorkOf({ operation, changedFiles, commits = 0 }: Tally): LocalWork[] {
  const work: LocalWork[] = [];
  if (operation) work.push({ kind: "operation", description: `a ${operation} in progress` });
  if (changedFiles > 0) work.push({ kind: "changes", description: count(changedFiles, "changed file") });
  if (commits > 0) work.push({ kind: "commits", description: count(commits, "unpushed commit") });
  return work;
}

/** The observed work, with its commits counted again now that upstream is known. */
export function withCommitCount(work: readonly LocalWork[], commits: number): LocalWork[] {
  return [...work.filter(({ kind }) => kind !== "commits"), ...localWorkOf({ changedFiles: 0, commits })];
}

interface Distance {
  /** Commits that the wanted revision has and the checkout lacks. */
  readonly missing: number;
  /** Commits that the checkout has and the wanted revision lacks. */
  readonly surplus: number;
  /** Commits that the checkout has and upstream does not have now. */
  readonly notUpstream: number;
  /** Commits that upstream never had: the developer's own. */
  readonly localCommits: number;
}

/** The relation for a VCS whose checkout holds a single line of history, so that moving it back removes commits. */
export function relationOf({ missing, surplus, notUpstream, localCommits }: Distance): Upstream["relation"] {
  if (localCommits > 0) return missing === 0 && surplus === localCommits ? "ahead" : "diverged";
  if (notUpstream > 0) return "rewritten";
  return missing + surplus === 0 ? "same" : "behind";
}

/** The survey of a checkout that is already in place, or cannot be moved. `follow` is never called on it. */
export function surveyWithoutMove(upstream: Upstream): Survey {
  const message = "the checkout cannot be moved from where it is";
  return { ...upstream, follow: () => Promise.reject(new MxdevError({ code: "vcs-failed", message })) };
}

/** The survey for a URL that the VCS cannot switch an existing checkout to. */
export function unreachableSurvey({ branch, revision }: Position, reason: string): Survey {
  const obstacles = [`${reason}; move the checkout away to get a new one`];
  return surveyWithoutMove({ branch, revision, relation: "behind", obstacles });
}

export const UNRELATED = "the configured URL is an unrelated repository";
