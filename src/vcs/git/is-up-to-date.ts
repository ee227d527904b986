// Most runs find that nothing moved, and a `git fetch` for each source to learn that costs far more than the network
// does. This asks the host directly and compares with the refs on disk. It only ever concludes "nothing to do":
// every difference and every doubt is left to git.
import { existsSync } from "node:fs";
import { join } from "node:path";
import PQueue from "p-queue";
import type { Checkout, Note, Position } from "../contract.js";
import { doubt } from "./doubt.js";
import { startDownload } from "./early-download.js";
import { wasInterrupted } from "./journal.js";
import { lsRefs } from "./listing/ls-refs.js";
import type { Listing } from "./listing/wire-format.js";
import { listSubmodules } from "./local-work.js";
import { isShallow, needsDeepening, readHead } from "./read-from-disk.js";
import { branchOf, candidates, commitPrefix, pickRef } from "./ref-names.js";
import type { Repository } from "./repository.js";
import { staleSubmodules, updatesSubmodules } from "./submodules.js";
import type { ConfigEntry } from "./user-config.js";

interface LocalState {
  readonly head: Position;
  readonly refs: ReadonlyMap<string, string>;
  readonly config: readonly ConfigEntry[];
}

/** All sources are checked at once. Some need a local git command, such as for reftable, and those must take turns. */
const localWork = new PQueue({ concurrency: 8 });

/** Throws, with the reason, unless a full update would surely do nothing. */
export async function isCurrent(repository: Repository, checkout: Checkout, note: Note): Promise<true> {
  const { path, url, ref } = checkout;
  const { head, refs, config } = await localWork.add(() => readSettledState(repository, checkout, note));
  const pinned = commitPrefix(checkout);
  if (pinned) {
    if (head.branch === undefined && head.revision.startsWith(pinned)) return true;
    throw doubt(`it is not at the commit ${pinned}`);
  }

  const shallow = isShallow(repository.folders);
  const prefixes = new Set(["HEAD", ...(shallow ? [] : ["refs/heads/"]), "refs/tags/", ...candidates(ref)]);
  if (head.branch) prefixes.add(`refs/heads/${head.branch}`);
  const request = { url, config, cwd: path, hasCheckout: true, prefixes: [...prefixes], sampleId: head.revision };
  const remote = await lsRefs(request, repository.context);
  const news = isAt(head, ref, remote)
    ? await findOtherNews(repository, { head, refs, config }, remote)
    : `upstream's ${ref ?? head.branch} has moved`;
  if (news === undefined) return true;
  if (!shallow) startDownload(repository, request, remote, refs);
  throw doubt(news);
}

/** What a fetch would bring besides the configured ref. */
async function findOtherNews(
  repository: Repository,
  { head, refs }: LocalState,
  remote: Listing,
): Promise<string | undefined> {
  const shallow = isShallow(repository.folders);
  for (const [name, id] of remote.refs) {
    const branch = branchOf(name);
    const isFetched = branch !== undefined && (!shallow || branch === head.branch);
    if (isFetched && refs.get(`refs/remotes/origin/${branch}`) !== id)
      return `upstream's branch ${branch} is new or has moved`;
  }
  // A new tag counts, since build back ends take versions from tags.
  const missingTags = [...remote.refs.keys()].filter((name) => name.startsWith("refs/tags/") && !refs.has(name));
  const [newTag] = shallow ? await tagsOnPresentObjects(repository, missingTags, remote) : missingTags;
  return newTag && `upstream has the new tag ${newTag.slice("refs/tags/".length)}`;
}

/** Throws unless the checkout is as the last run left it. */
async function readSettledState(repository: Repository, checkout: Checkout, note: Note): Promise<LocalState> {
  const { folders, path } = repository;
  if (wasInterrupted(folders)) throw doubt("an earlier run was interrupted in it");
  if (needsDeepening(folders, checkout)) throw doubt("it lacks the history that depth = 0 asks for");
  const refs = await repository.refs();
  const head = readHead(folders, refs) ?? (await repository.head());
  if (head.branch !== note.position?.branch || head.revision !== note.position?.revision)
    throw doubt("HEAD is not where mxdev left it");
  const config = await repository.connectionConfig();
  const values = (wanted: string): string => config.flatMap(([key, value]) => (key === wanted ? value : [])).join("\n");
  if (values("remote.origin.url") !== checkout.url || values("remote.origin.pushurl") !== checkout.pushUrls.join("\n"))
    throw doubt("origin does not have the configured URLs");
  if (updatesSubmodules(checkout) && existsSync(join(path, ".gitmodules"))) {
    if (await wasInterruptedInSubmodule(repository)) throw doubt("an earlier run was interrupted in a submodule");
    const [stale] = await staleSubmodules(repository, checkout.submodules === "recursive");
    if (stale) throw doubt(`the submodule ${stale.path} is not at its recorded commit`);
  }
  return { head, refs, config };
}

async function wasInterruptedInSubmodule(repository: Repository): Promise<boolean> {
  for (const { repository: inner } of await listSubmodules(repository))
    if (inner && (wasInterrupted(inner.folders) || (await wasInterruptedInSubmodule(inner)))) return true;
  return false;
}

function isAt(head: Position, ref: string | undefined, remote: Listing): boolean {
  const name = pickRef(ref, remote);
  return name !== undefined && branchOf(name) === head.branch && objectOf(name, remote) === head.revision;
}

function objectOf(name: string, { refs, peeled }: Listing): string {
  return peeled.get(name) ?? refs.get(name) ?? "";
}

/** A shallow clone gets only the tags of the objects that it has. */
async function tagsOnPresentObjects(
  repository: Repository,
  tags: readonly string[],
  remote: Listing,
): Promise<string[]> {
  if (tags.length === 0) return [];
  // Unlike `cat-file`, this never makes a partial clone download the objects that it is asked about.
  const args = [
    "rev-list",
    "--no-walk",
    "--objects",
    "--filter=tree:0",
    "--missing=allow-any",
    "--ignore-missing",
    "--stdin",
  ];
  const input = tags.map((tag) => `${objectOf(tag, remote)}\n`).join("");
  const present = new Set((await localWork.add(() => repository.text(args, { input }))).split(/\s+/));
  return tags.filter((tag) => present.has(objectOf(tag, remote)));
}
