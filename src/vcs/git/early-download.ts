// When a listing shows news, `git fetch` would connect again and ask for the refs again, before it asks for the commits.
// So a small update is downloaded over the open connection, and git fetches it from a local mirror. This decides nothing:
// the full update runs as always, and git fetches from the host if anything goes wrong here.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { readText } from "../../files/read-file.js";
import { removeTree, temporaryPath } from "../../files/temporary.js";
import { messageOf } from "../../report/problem.js";
import { perSession } from "../../session.js";
import { doubt } from "./doubt.js";
import type { Listing, ListingRequest } from "./listing/wire-format.js";
import { allowsMirror, createMirror } from "./local-mirror.js";
import type { Repository } from "./repository.js";
import { rewriteUrl } from "./user-config.js";

interface Download {
  readonly request: ListingRequest;
  readonly listing: Listing;
  /** The checkout's refs before the listing was asked for. */
  readonly local: ReadonlyMap<string, string>;
  /** Its value is undefined if the checkout has all objects already. */
  readonly pack: Promise<Buffer | undefined>;
}

/** The packs wait in memory until their source has its turn. */
const MOST_WAITING = 32;
const MOST_HAVES = 256;
const PARTIAL_CLONE_KEY = /^(?:remote\..*\.promisor|extensions\.partialclone)$/;

const downloadsByPath = perSession<Map<string, Download>>();

/** Only for a clone with its whole history. `listing` has all branches and tags, and `local` are the checkout's refs. */
export function startDownload(
  { path, context }: Repository,
  request: ListingRequest,
  listing: Listing,
  local: ReadonlyMap<string, string>,
): void {
  const { url, config } = request;
  const downloads = downloadsByPath(context.session, "", () => new Map());
  if (!listing.downloadPack || !listing.head || downloads.size >= MOST_WAITING) return;
  if (!allowsMirror(url, config, process.env) || config.some(([key]) => PARTIAL_CLONE_KEY.test(key))) return;
  const present = new Set(local.values());
  const wants = [...new Set(listing.refs.values())].filter((id) => !present.has(id));
  const fetched = ["refs/remotes/origin/", "refs/tags/"].flatMap((prefix) =>
    [...local].flatMap(([name, id]) => (name.startsWith(prefix) ? id : [])),
  );
  const haves = [...new Set([request.sampleId, ...fetched])].slice(0, MOST_HAVES);
  const pack = listing.downloadPack(wants, haves);
  // A failure is logged where the pack is awaited, and does not matter if it never is.
  void Promise.allSettled([pack]);
  downloads.set(path, { request, listing, local, pack });
}

/** Whether the download for this checkout has made a fetch from `url` needless. `fetch` gets the mirror's path. */
export async function fetchFromDownload(
  repository: Repository,
  url: string,
  fetch: (mirror: string) => Promise<unknown>,
): Promise<boolean> {
  const { path, folders, context } = repository;
  const downloads = downloadsByPath(context.session, "", () => new Map());
  const download = downloads.get(path);
  downloads.delete(path);
  if (download?.request.url !== url) return false;
  const mirror = temporaryPath(folders.own);
  try {
    const input = await download.pack;
    createMirror(mirror, download.listing);
    const alternates = join(mirror, "objects", "info", "alternates");
    mkdirSync(dirname(alternates));
    writeFileSync(alternates, `${join(folders.common, "objects")}\n`);
    if (input) await repository.run(["index-pack", "--stdin", "--fix-thin"], { input, env: { GIT_DIR: mirror } });
    if (await hasChangedSince(download, repository)) throw doubt("the checkout has changed since the listing");
    await fetch(mirror);
    nameHostInFetchHead(repository, mirror, rewriteUrl(url, download.request.config));
    return true;
  } catch (error) {
    context.signal.throwIfAborted();
    context.debug("no-shortcut", `the early download is of no use: ${messageOf(error)}`);
    return false;
  } finally {
    removeTree(mirror);
  }
}

/** After a pull or a push, the listing may be older than the checkout, and would look like a force-push back to it. */
async function hasChangedSince({ request, local }: Download, repository: Repository): Promise<boolean> {
  return !isDeepStrictEqual([local, request.config], [await repository.refs(), await repository.connectionConfig()]);
}

/** git writes the URL there without a login or a final `.git`, and quotes it in the message of a merge. */
function nameHostInFetchHead({ folders }: Repository, mirror: string, url: string): void {
  const path = join(folders.own, "FETCH_HEAD");
  const shown = url.replace(/\/\/[^/]*@/, "//").replace(/(?:\.git)?\/*$/, "");
  const text = readText(path);
  if (text)
    writeFileSync(
      path,
      text.replaceAll(mirror, () => shown),
    );
}
