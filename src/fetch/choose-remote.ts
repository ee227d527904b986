// Decides which remote a checkout is updated from. Nothing here touches the disk or the network.
import { redact } from "../report/redact.js";
import type { Note, Observation } from "../vcs/contract.js";
import { isSameRepository } from "../vcs/repository-url.js";

export interface RemoteChoice {
  /** The URL to update from. */
  readonly url: string;
  /**
   * - `origin`: the checkout's default remote is the configured repository.
   * - `new-login`: it is, but the configured URL has a new login, which `origin` is to get.
   * - `repoint`: the default remote is to become the configured repository.
   * - `other`: the developer has the configured repository as a remote with another name.
   * - `fork`: the developer has only remotes of their own choice.
   */
  readonly kind: "origin" | "new-login" | "repoint" | "other" | "fork";
}

interface Remotes {
  readonly wanted: { readonly url: string };
  readonly observed: Pick<Observation, "url" | "otherUrls">;
  readonly note: Note | undefined;
  readonly force: boolean;
}

export function chooseRemote({ wanted, observed, note, force }: Remotes): RemoteChoice {
  const origin = observed.url;
  if (origin !== undefined && isSameRepository(origin, wanted.url)) {
    return hasNewLogin(origin, wanted.url, note)
      ? { url: wanted.url, kind: "new-login" }
      : { url: origin, kind: "origin" };
  }
  // If `origin` is still as mxdev set it, then it is the configuration that has changed.
  if (origin !== undefined && isNotedUrl(origin, note)) return { url: wanted.url, kind: "repoint" };
  const other = observed.otherUrls?.find((url) => isSameRepository(url, wanted.url));
  if (other !== undefined) return { url: other, kind: "other" };
  if (force || origin === undefined) return { url: wanted.url, kind: "repoint" };
  return { url: origin, kind: "fork" };
}

/** Whether `origin` is as mxdev set it, and differs from the configured URL only in a login that the latter has. */
function hasNewLogin(origin: string, configured: string, note: Note | undefined): boolean {
  const hasLogin = redact(configured) !== configured;
  return hasLogin && origin !== configured && redact(origin) === redact(configured) && redact(origin) === note?.url;
}

export function isNotedUrl(url: string, note: Note | undefined): boolean {
  return note?.url !== undefined && isSameRepository(note.url, redact(url));
}
