import { count } from "../report/text.js";
import type { LocalWork, Position, Upstream } from "../vcs/contract.js";

/** What a run did, or a dry run would do, with one checkout. */
export interface SourceOutcome {
  readonly name: string;
  /** `left` means a symbolic link, a plain folder, or `update = false`. `skipped` always comes with a warning. */
  readonly action: "cloned" | "updated" | "unchanged" | "left" | "skipped" | "failed";
  /** A phrase for people to read, such as `abc1234..def5678 (3 commits)`. */
  readonly detail: string;
}

/** Hashes are shortened; revision numbers and names are not. */
export function shortRevision(revision: string): string {
  return /^[0-9a-f]{20,}$/.test(revision) ? revision.slice(0, 7) : revision;
}

export function describePosition({ branch, revision }: Position): string {
  return branch ?? shortRevision(revision);
}

export function describeWork(work: readonly LocalWork[]): string {
  return work.map(({ description }) => description).join(", ");
}

/** Describes where a new clone is: `main (abc1234)`, `v1.0 (abc1234)` or `abc1234`. */
export function describeArrival({ branch, revision }: Position, ref: string | undefined): string {
  const isRefAName = ref !== undefined && !revision.startsWith(ref);
  const name = branch ?? (isRefAName ? ref : undefined);
  return name === undefined ? shortRevision(revision) : `${name} (${shortRevision(revision)})`;
}

export function describeMove(from: Position, to: Upstream, ref: string | undefined): string {
  const [before, after] = [shortRevision(from.revision), shortRevision(to.revision)];
  const revisions = from.revision === to.revision ? `still at ${after}` : `${before}..${after}`;
  if (from.branch !== to.branch) return `${revisions}, now on ${to.branch ?? shortRevision(ref ?? to.revision)}`;
  return to.commitsBehind && from.revision !== to.revision
    ? `${revisions} (${count(to.commitsBehind, "commit")})`
    : revisions;
}

/** Why mxdev leaves alone what it has found at a source's path. */
export function describeLeaving(found: string): string {
  return found === "symlink" ? "a symbolic link" : "update = false";
}
