import type { Checkout, Observation } from "../contract.js";
import { isSameRepository } from "../repository-url.js";
import { fetchEverything } from "./fetch-refs.js";
import { setRef } from "./move.js";
import { readPlainConfig } from "./plain-config.js";
import { isShallow } from "./read-from-disk.js";
import type { Repository } from "./repository.js";
import { runJournalled } from "./run-journalled.js";
import { parseEntries } from "./user-config.js";

export interface Remote {
  readonly name: string;
  readonly url: string[];
  readonly pushurl: string[];
  readonly fetch: string[];
}

/** The name of a remote that was `origin` until the configured URL changed. */
export const FORMER_ORIGIN = "previous";

/** Reads the remotes as they are configured, before any `insteadOf`. `origin` comes first. */
export async function readRemotes(repository: Repository): Promise<Remote[]> {
  const config =
    readPlainConfig(repository.folders) ??
    parseEntries(await repository.text(["config", "--local", "--includes", "--list", "-z"]));
  const remotes = new Map<string, Remote>();
  for (const [key, value] of config.filter(([name]) => /^remote\..*\.(?:url|pushurl|fetch)$/s.test(name))) {
    const name = key.slice("remote.".length, key.lastIndexOf("."));
    const remote = remotes.get(name) ?? { name, url: [], pushurl: [], fetch: [] };
    remotes.set(name, remote);
    remote[key.slice(key.lastIndexOf(".") + 1) as "url" | "pushurl" | "fetch"].push(value);
  }
  return [...remotes.values()].sort((a, b) => Number(b.name === "origin") - Number(a.name === "origin"));
}

export async function repoint(
  repository: Repository,
  { url, filter, ref }: Checkout,
  observed: Observation,
): Promise<void> {
  if (observed.url !== undefined && isSameRepository(observed.url, url)) {
    await runJournalled(repository, "config", ["remote", "set-url", "--", "origin", url]);
    return;
  }
  const names = (await readRemotes(repository)).map(({ name }) => name);
  if (names.includes("origin")) {
    let kept = FORMER_ORIGIN;
    for (let serial = 2; names.includes(kept); serial++) kept = `${FORMER_ORIGIN}-${serial}`;
    await runJournalled(repository, "config", ["remote", "rename", "origin", kept]);
    // The rename made every branch track the old remote. The configured branch must track the new `origin`.
    const upstreamOfBranch = `branch.${ref ?? "main"}.remote`;
    if ((await repository.text(["config", upstreamOfBranch], { accept: [1] })) === kept)
      await runJournalled(repository, "config", ["config", upstreamOfBranch, "origin"]);
    repository.context.remark(`origin is now ${url}; the old one is the remote "${kept}"`);
  }
  await runJournalled(repository, "config", ["remote", "add", "--", "origin", url]);
  // A partial clone must be able to get its missing files from the new origin.
  if (filter) {
    await runJournalled(repository, "config", ["config", "remote.origin.promisor", "true"]);
    await runJournalled(repository, "config", ["config", "remote.origin.partialclonefilter", filter]);
  }
  if (!isShallow(repository.folders)) await fetchEverything(repository, "origin", url);
}

export async function setPushUrls(repository: Repository, urls: readonly string[]): Promise<void> {
  const NOTHING_TO_UNSET = 5;
  await runJournalled(repository, "config", ["config", "--unset-all", "remote.origin.pushurl"], {
    accept: [NOTHING_TO_UNSET],
  });
  for (const url of urls) await runJournalled(repository, "config", ["config", "--add", "remote.origin.pushurl", url]);
}

/** Whether the branch still pulls from a remote that was `origin` before the URL changed. */
export async function tracksFormerOrigin(repository: Repository, branch: string): Promise<boolean> {
  const remote = await repository.text(["config", `branch.${branch}.remote`], { accept: [1] });
  return remote.replace(/-\d+$/, "") === FORMER_ORIGIN;
}

/** Makes `git pull` and `git status` on the branch work against the remote with this URL. */
export async function track(repository: Repository, branch: string, revision: string, url: string): Promise<void> {
  const remote = (await readRemotes(repository)).find((candidate) => candidate.url[0] === url);
  if (!remote) return;
  const isFetched = remote.fetch.some((refspec) =>
    ["*", branch].some((name) => refspec.includes(`refs/heads/${name}:`)),
  );
  if (!isFetched) await runJournalled(repository, "config", ["remote", "set-branches", "--add", remote.name, branch]);
  const tracking = `refs/remotes/${remote.name}/${branch}`;
  if (!(await repository.commit(tracking))) await setRef(repository, tracking, revision);
  await runJournalled(repository, "config", ["config", `branch.${branch}.remote`, remote.name]);
  await runJournalled(repository, "config", ["config", `branch.${branch}.merge`, `refs/heads/${branch}`]);
}

/** With `depth = 0`, a shallow clone gets the history and the branches that a full one has. */
export async function completeHistory(repository: Repository, name: string, url: string): Promise<void> {
  const remote = (await readRemotes(repository)).find((candidate) => candidate.name === name);
  if (!remote?.fetch.some((refspec) => refspec.includes("refs/heads/*:")))
    await runJournalled(repository, "config", ["remote", "set-branches", "--add", name, "*"]);
  await fetchEverything(repository, name, url, ["--unshallow"]);
  const { context } = repository;
  if (!isShallow(repository.folders))
    context.remark(`${context.readOnly ? "would fetch" : "fetched"} its whole history`);
}

/** A push to a fork moves the remote-tracking branch too, though upstream never had those commits. */
export async function pushesElsewhere(repository: Repository, remote: string): Promise<boolean> {
  const urls = async (...options: string[]): Promise<string[]> =>
    (await repository.text(["remote", "get-url", ...options, "--", remote], { accept: [2] })).split("\n");
  const [url = ""] = await urls();
  return !(await urls("--push", "--all")).some((pushUrl) => isSameRepository(pushUrl, url));
}
