// The commands that ask a remote. None prunes or overwrites a local branch or tag, whatever the user's settings say.
import { join } from "node:path";
import { readText } from "../../io/read-file.js";
import { commandFailure } from "../failure.js";
import { isShallow } from "./disk.js";
import { quickestProtocol } from "./protocol.js";
import type { Advertisement } from "./ref-names.js";
import type { Repository } from "./repository.js";

const FETCH = [
  "fetch",
  "--progress",
  "--no-prune",
  "--no-prune-tags",
  "--no-recurse-submodules",
  "--show-forced-updates",
];

/** `from` is the name of the remote, or else its URL. */
export async function fetch(
  repository: Repository,
  from: string,
  url: string,
  options: readonly string[],
  refspecs: readonly string[],
): Promise<void> {
  // Without --refmap, git also updates whatever the remote's own refspecs map these refs to, by force.
  const takesAll = options.includes("--tags") && !isShallow(repository.folders);
  const protocol = takesAll ? await quickestProtocol(repository, url) : [];
  const args = [
    ...protocol,
    ...FETCH,
    ...(refspecs.length > 0 ? ["--refmap="] : []),
    ...options,
    "--",
    from,
    ...refspecs,
  ];
  const result = await repository.run(args, { remote: url, accept: [1] });
  if (result.exitCode === 0) return;
  const complaints = result.stderr.split(/[\r\n]/).filter((line) => /^(?: ! |error:|fatal:)/.test(line));
  // A tag that upstream has moved stays as it is here.
  if (complaints.length > 0 && complaints.every((line) => line.includes("would clobber existing tag"))) return;
  // The stale tracking ref of a deleted branch `a` is in the way of a new `a/b`, or the reverse.
  const stale = /cannot lock ref .*'(refs\/remotes\/[^']+)' exists; cannot create/.exec(result.stderr)?.[1];
  const id = stale && (await repository.commit(stale));
  if (!id) throw commandFailure("git fetch", result);
  await repository.run(["update-ref", `refs/mxdev/upstream/${id}`, id]);
  await repository.run(["update-ref", "-d", stale]);
  await fetch(repository, from, url, options, refspecs);
}

/** Fetches all branches and tags. FETCH_HEAD then lists what the remote has, which saves asking it twice. */
export async function fetchEverything(
  repository: Repository,
  remote: string,
  url: string,
  options: readonly string[] = [],
): Promise<Advertisement> {
  await fetch(repository, remote, url, ["--tags", ...options], [`+refs/heads/*:refs/remotes/${remote}/*`]);
  const listing = readText(join(repository.folders.own, "FETCH_HEAD")) ?? "";
  const entries = [...listing.matchAll(/^(\w+)\t[\w-]*\t(branch|tag) '([^ ]+)' of /gm)];
  return {
    refs: new Map(entries.map(([, id = "", kind, name]) => [`refs/${kind === "tag" ? "tags" : "heads"}/${name}`, id])),
  };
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
