// Compares a checkout with the commit that upstream has for the configured ref.
import type { Note, Position, Upstream } from "../contract.js";
import { isFromClone, isFromPush, readReflogs } from "./reflog.js";
import { FORMER_ORIGIN, pushesElsewhere } from "./remotes.js";
import type { Repository } from "./repository.js";

export interface Comparison extends Pick<Upstream, "relation" | "commitsAhead" | "commitsBehind"> {
  /** Where an update would take HEAD: to upstream's commit, or to the local branch's tip if that is ahead of it. */
  readonly destination: string;
  /** The local branch's tip, if there is such a branch. */
  readonly tip?: string;
}

/** `remote` is the name of the remote that the branch has followed so far. */
export async function compareWithUpstream(
  repository: Repository,
  head: Position,
  target: Position,
  remote: string,
  note: Note | undefined,
): Promise<Comparison> {
  const { branch, revision } = target;
  if (branch === undefined) {
    return {
      relation: head.branch === undefined && head.revision === revision ? "same" : "behind",
      destination: revision,
    };
  }
  const isOnBranch = head.branch === branch;
  const tip = isOnBranch ? head.revision : await repository.commit(`refs/heads/${branch}`);
  if (!tip || tip === revision) {
    return {
      relation: isOnBranch && tip ? "same" : "behind",
      destination: revision,
      tip,
      commitsAhead: 0,
      commitsBehind: 0,
    };
  }
  const counts = await repository.text(["rev-list", "--left-right", "--count", `${tip}...${revision}`]);
  const [commitsAhead = 0, commitsBehind = 0] = counts.split("\t").map(Number);
  const comparison = { tip, commitsAhead, commitsBehind, destination: revision };
  if (commitsAhead === 0) return { ...comparison, relation: "behind" };
  if ((await repository.countBeyond([tip], await earlierTips(repository, branch, remote, note))) === 0) {
    return { ...comparison, relation: "rewritten" };
  }
  if (commitsBehind > 0) return { ...comparison, relation: "diverged" };
  return { ...comparison, relation: isOnBranch ? "ahead" : "behind", destination: tip };
}

/**
 * The commits that upstream's branch has pointed to. Commits that were only pushed to a fork are left out, so that they
 * stay on the developer's branch.
 */
async function earlierTips(
  repository: Repository,
  branch: string,
  remote: string,
  note: Note | undefined,
): Promise<string[]> {
  const tracking = await repository.refs(
    `refs/remotes/${remote}/${branch}`,
    `refs/remotes/${FORMER_ORIGIN}*/${branch}`,
  );
  const entries = await readReflogs(repository, [`refs/heads/${branch}`, ...tracking.keys()]);
  const tips = [
    ...(note?.position?.branch === branch ? [note.position.revision] : []),
    ...entries.filter(isFromClone).map(({ id }) => id),
  ];
  for (const [ref, current] of tracking) {
    const history = entries.filter((entry) => entry.ref === ref);
    const fetched = history.filter((entry) => !isFromPush(entry)).map(({ id }) => id);
    const pushed = history.filter(isFromPush).map(({ id }) => id);
    const remoteName = ref.slice("refs/remotes/".length, -branch.length - 1);
    const wentToFork = pushed.length > 0 && (await pushesElsewhere(repository, remoteName));
    tips.push(...fetched, ...[current, ...pushed].filter((id) => !wentToFork || !pushed.includes(id)));
  }
  return tips;
}
