import type { Checkout, LocalWork, Note, Observation, Position } from "../contract.js";
import { findLocalWork } from "./local-work.js";
import { branchOf, candidates } from "./ref-names.js";
import { readRemotes } from "./remotes.js";
import type { Repository } from "./repository.js";

export async function observe(
  repository: Repository,
  checkout: Checkout,
  note: Note | undefined,
): Promise<Observation> {
  const head = await repository.head();
  const noted = note?.position?.ref === checkout.ref ? note?.position?.branch : undefined;
  // This comes first, because `git status` gives the clearest error when the checkout belongs to another user.
  const localWork = await localWorkOnBranches(repository, head, noted ?? branchOf(candidates(checkout.ref)[0]), note);
  const remotes = await readRemotes(repository);
  const origin = remotes.find(({ name }) => name === "origin");
  return {
    ...head,
    isDetached: head.branch === undefined,
    url: origin?.url[0],
    otherUrls: remotes.flatMap((remote) => (remote === origin ? [] : (remote.url[0] ?? []))),
    pushUrls: origin?.pushurl ?? [],
    localWork,
  };
}

/** Finds the local work, counting commits both on HEAD and on the configured branch. */
export async function localWorkOnBranches(
  repository: Repository,
  head: Position,
  branch: string | undefined,
  note: Note | undefined,
  published: readonly string[] = [],
): Promise<LocalWork[]> {
  const name = `refs/heads/${branch}`;
  const tip = branch === undefined || branch === head.branch ? undefined : (await repository.refs(name)).get(name);
  const noted = note?.position ? [note.position.revision] : [];
  return findLocalWork(repository, [head.revision, ...(tip ? [tip] : [])], [...noted, ...published]);
}
