// The commands that ask a remote. None prunes or overwrites a local branch or tag, whatever the user's settings say.
import type { Finished } from "../../process/child.js";
import type { SourceContext } from "../context.js";
import { CommandFailure } from "../failure.js";
import { quickestProtocol } from "./choose-protocol.js";
import { fetchFromDownload } from "./early-download.js";
import { setRef } from "./move.js";
import { isShallow, readFetchedRefs } from "./read-from-disk.js";
import { type Advertisement, branchOf, clashes } from "./ref-names.js";
import { type Repository, runGit } from "./repository.js";
import { runJournalled } from "./run-journalled.js";

const FETCH = [
  "fetch",
  "--progress",
  "--no-prune",
  "--no-prune-tags",
  "--no-recurse-submodules",
  "--show-forced-updates",
];

/**
 * `from` is the name of the remote, or else its URL.
 *
 * git exits with 1 when it cannot store some ref, and its releases differ in which of the others they store then. So
 * only an exit code of 0 counts. After a 1, the refs that are in the way are dealt with, and git fetches again.
 */
export async function fetch(
  repository: Repository,
  from: string,
  url: string,
  options: readonly string[],
  refspecs: readonly string[],
): Promise<void> {
  const takesTags = options.includes("--tags");
  const protocol = takesTags && !isShallow(repository.folders) ? await quickestProtocol(repository, url) : [];
  const run = (flags: readonly string[], specs: readonly string[], accept: number[]): Promise<Finished> => {
    // Without --refmap, git also updates whatever the remote's own refspecs map these refs to, by force.
    const refmap = specs.length > 0 ? ["--refmap="] : [];
    // Maintenance goes on in the background, and a dry run's scratch copy is about to be removed.
    const maintenance = repository.context.readOnly ? ["--no-auto-maintenance"] : [];
    const args = [...protocol, ...FETCH, ...refmap, ...maintenance, ...flags, "--", from, ...specs];
    return runJournalled(repository, "refs", args, { remote: url, accept });
  };
  const first = await run(options, refspecs, [1]);
  if (first.exitCode === 0) return;

  const { staleRefs, blockedTags } = await findRefsInTheWay(repository, from, url);
  if (staleRefs.size + blockedTags.length === 0) throw new CommandFailure("git fetch", first);
  for (const [ref, id] of staleRefs) {
    await setRef(repository, `refs/mxdev/upstream/${id}`, id);
    await runJournalled(repository, "refs", ["update-ref", "-d", ref, id]);
  }
  // The first try may have completed the history already, and git refuses to do that twice.
  const flags = options.filter((flag) => flag !== "--unshallow" || isShallow(repository.folders));
  if (blockedTags.length === 0) await run(flags, refspecs, []);
  else {
    const otherTags = takesTags ? ["refs/tags/*:refs/tags/*", ...blockedTags.map((tag) => `^${tag}`)] : [];
    await run([...flags, "--no-tags"], [...refspecs, ...otherTags], []);
  }
}

interface RefsInTheWay {
  /** Tracking refs that block a fetch: git cannot create `origin/fix/one` while a stale `origin/fix` exists. */
  readonly staleRefs: ReadonlyMap<string, string>;
  /** Upstream's tags that would change a local one. The local tags stay as they are. */
  readonly blockedTags: readonly string[];
}

async function findRefsInTheWay(repository: Repository, from: string, url: string): Promise<RefsInTheWay> {
  const upstream = (await listRemote(repository, from, url, ["refs/tags/*"])).refs;
  const local = await repository.refs();
  const wanted = [...upstream.keys()].flatMap((name) => {
    const branch = branchOf(name);
    return branch === undefined ? [] : `refs/remotes/${from}/${branch}`;
  });
  const [clashesWithWanted, clashesWithLocal] = [clashes(wanted), clashes([...local.keys()])];
  const tags = [...upstream].filter(([name]) => name.startsWith("refs/tags/") && !name.endsWith("^{}"));
  return {
    staleRefs: new Map([...local].filter(([name]) => name.startsWith("refs/remotes/") && clashesWithWanted(name))),
    blockedTags: tags.flatMap(([name, id]) => ((local.get(name) ?? id) !== id || clashesWithLocal(name) ? name : [])),
  };
}

/** Fetches all branches and tags. Returns those of them that it can name without asking the remote a second time. */
export async function fetchEverything(
  repository: Repository,
  remote: string,
  url: string,
  options: readonly string[] = [],
): Promise<Advertisement> {
  const refspec = `+refs/heads/*:refs/remotes/${remote}/*`;
  // The reflog must not name the mirror. And without paranoia, an older git passes over a ref whose object is missing.
  const env = { GIT_REFLOG_ACTION: `fetch ${remote}`, GIT_REF_PARANOIA: "1" };
  // The remote is not redirected to the mirror, because git's hooks would inherit that.
  const fromMirror = (mirror: string): Promise<Finished> =>
    runJournalled(repository, "refs", [...FETCH, "--tags", "--", mirror, refspec], { env });
  const mayUseDownload = options.length === 0 && !repository.context.readOnly;
  if (!mayUseDownload || !(await fetchFromDownload(repository, url, fromMirror)))
    await fetch(repository, remote, url, ["--tags", ...options], [refspec]);
  const refs = readFetchedRefs(repository.folders);
  const local = await repository.refs();
  // An editor's fetch from another remote may have replaced the list in the meantime.
  const isOurs = [...refs].every(
    ([name, id]) => local.get(name.replace(/^refs\/heads\//, () => `refs/remotes/${remote}/`)) === id,
  );
  return { refs: isOurs ? refs : new Map() };
}

export async function listRemote(
  repository: Repository,
  from: string,
  url: string,
  names: readonly string[],
): Promise<Advertisement> {
  const listing = await repository.text(["ls-remote", "--symref", "--", from, "HEAD", "refs/heads/*", ...names], {
    remote: url,
  });
  return {
    refs: new Map([...listing.matchAll(/^(\w+)\t(refs\/.+)$/gm)].map(([, id = "", name = ""]) => [name, id])),
    head: /^ref: (.+)\tHEAD$/m.exec(listing)?.[1],
  };
}

/** Like `listRemote`, for a repository that has no checkout yet. */
export async function listTagsAndBranches(
  url: string,
  context: SourceContext,
): Promise<Record<"tags" | "branches", string[]>> {
  const args = ["ls-remote", "--refs", "--", url, "refs/tags/*", "refs/heads/*"];
  const { stdout } = await runGit(context, context.session.directory, args, { remote: url });
  const names = (kind: string): string[] =>
    [...stdout.matchAll(new RegExp(`\\trefs/${kind}/(.+)`, "g"))].map(([, name = ""]) => name);
  return { tags: names("tags"), branches: names("heads") };
}
