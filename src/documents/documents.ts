import { readBytes } from "../files/read-file.js";
import { MxdevError, problemsOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { decode } from "../text/decode.js";
import {
  CACHE_FOLDER,
  type CacheEntry,
  cacheAgeMs,
  pathHashOf,
  type RemoteText,
  readCache,
  writeCache,
} from "./cache.js";
import { hasPlaceholder, type LocalFile, type Location, type RemoteFile } from "./location.js";

export interface Document {
  readonly location: Location;
  /** The file's text, or undefined for a local file that does not exist. */
  readonly text: string | undefined;
  /** A remote file's URL after redirects. */
  readonly base?: string;
}

/** Where remote files come from: the network, only the cache, or a function that looks them up in the lock. */
export type RemotePolicy = "online" | "offline" | ((file: RemoteFile) => RemoteText);

/** Loads each file of a run once, and remembers which those were. */
export class Documents {
  /** For the path of each local file that was looked for: whether it exists. */
  readonly localFiles = new Map<string, boolean>();
  /** The texts of the remote files, by their URLs without secrets. */
  readonly remoteTexts = new Map<string, RemoteText>();
  /** The names that stand for several different texts, because the URLs differ only in their secrets. */
  readonly ambiguousNames = new Set<string>();
  /** The names of the files whose download differs from the cached copy. */
  readonly changedNames = new Set<string>();
  readonly #loading = new Map<string, Promise<Document>>();
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  load(location: Location, policy: RemotePolicy): Promise<Document> {
    const key = identityOf(location);
    const loading =
      this.#loading.get(key) ??
      (location.kind === "local" ? this.#loadLocal(location) : this.#loadRemote(location, policy));
    this.#loading.set(key, loading);
    return loading;
  }

  async #loadLocal(location: LocalFile): Promise<Document> {
    const bytes = readBytes(location.path, location.name, "limited");
    this.localFiles.set(location.path, bytes !== undefined);
    return { location, text: bytes && (await decode(bytes, location.name, this.#session.log)) };
  }

  async #loadRemote(location: RemoteFile, policy: RemotePolicy): Promise<Document> {
    const { text, redirectedTo } = await this.#remoteText(location, policy);
    if ((this.remoteTexts.get(location.name)?.text ?? text) !== text) this.ambiguousNames.add(location.name);
    this.remoteTexts.set(location.name, {
      ...storable(location, { text, redirectedTo }),
      pathHash: pathHashOf(location),
    });
    return { location, text, base: baseOf(location, redirectedTo) };
  }

  async #remoteText(file: RemoteFile, policy: RemotePolicy): Promise<RemoteText> {
    if (typeof policy !== "string") return policy(file);
    const { directory, log } = this.#session;
    const cached = readCache(directory, file, policy === "online");
    if (policy === "offline") return cached ?? notInCache(file);
    const { download } = await import("./download.js");
    const result = await download(file, cached, this.#session);
    if ("entry" in result) {
      if (cached && cached.text !== result.entry.text) this.changedNames.add(file.name);
      this.#keep(file, storable(file, result.entry));
      return result.entry;
    }
    if (!cached) throw new MxdevError(result.unreachable);
    const age = describeAge(cacheAgeMs(directory, file));
    const message = `${result.unreachable.message}; using the cached copy, ${age} old`;
    log.warn({ code: "stale-cache", message, hint: result.remedy });
    return cached;
  }

  #keep(file: RemoteFile, entry: CacheEntry): void {
    try {
      writeCache(this.#session.directory, file, entry);
    } catch (error) {
      for (const problem of problemsOf(error)) {
        this.#session.log.warn({ ...problem, message: `${file.name} is not cached: ${problem.message}` });
      }
    }
  }
}

export function identityOf(location: Location): string {
  return location.kind === "local" ? location.path : location.url;
}

/** Drops the redirect of a URL that has a variable, since the redirect may repeat the variable's secret value. */
function storable(file: RemoteFile, entry: CacheEntry): CacheEntry {
  return entry.redirectedTo !== undefined && hasPlaceholder(file.written) ? { text: entry.text } : entry;
}

/**
 * The URL that the file's relative references start from. It keeps the login if a redirect stayed on the same origin.
 */
function baseOf({ url }: RemoteFile, target: string | undefined): string {
  if (!target || !URL.canParse(target)) return url;
  const [requested, final] = [new URL(url), new URL(target)];
  return requested.origin === final.origin ? Object.assign(requested, { pathname: final.pathname }).href : target;
}

function describeAge(milliseconds: number): string {
  const minutes = Math.max(0, Math.round(milliseconds / 60_000));
  if (minutes < 120) return minutes === 1 ? "1 minute" : `${minutes} minutes`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} hours` : `${Math.round(minutes / (24 * 60))} days`;
}

function notInCache({ name }: RemoteFile): never {
  throw new MxdevError({
    code: "not-cached",
    message: `${name} is not in the cache, and this run is offline`,
    hint: `Run mxdev once with the network to fill ${CACHE_FOLDER}/.`,
  });
}
