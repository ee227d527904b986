// The policy on checkouts, for every VCS, for `--dry-run` and for `status`: wanted + observed → what to do.
// Nothing here touches the disk or the network.
import type { Source } from "../config/source.js";
import type { Problem } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { someOf } from "../report/text.js";
import type { Checkout, Note, Observation, Position, Upstream } from "../vcs/contract.js";
import { isSameRepository } from "../vcs/repository-url.js";
import { describePosition, describeWork } from "./describe.js";

export type Found = "nothing" | "symlink" | "checkout" | "something else";

export function approach(found: Found, update: boolean): "clone" | "leave" | "refuse" | "inspect" {
  if (found === "nothing") return "clone";
  if (found === "symlink" || !update) return "leave";
  return found === "checkout" ? "inspect" : "refuse";
}

type Wanted = Checkout & Pick<Source, "unlocked">;

export interface Situation {
  readonly wanted: Wanted;
  readonly observed: Observation;
  readonly note: Note | undefined;
  /** `--force`. */
  readonly force: boolean;
}

export interface RemoteChoice {
  /** Where to update from. */
  readonly url: string;
  /**
   * - `origin`: the default remote is the configured repository.
   * - `respell`: it is, but the configured URL has a new login.
   * - `repoint`: the default remote is to become the configured repository.
   * - `other`: the developer has the configured repository under another name.
   * - `fork`: the developer has only a repository of their own choice.
   */
  readonly kind: "origin" | "respell" | "repoint" | "other" | "fork";
}

export function chooseRemote({ wanted, observed, note, force }: Situation): RemoteChoice {
  const { url } = observed;
  if (url !== undefined && isSameRepository(url, wanted.url)) {
    const hasNewLogin = redact(url) === redact(wanted.url) && redact(wanted.url) !== wanted.url;
    const shouldRespell = url !== wanted.url && redact(url) === note?.url && hasNewLogin;
    return shouldRespell ? { url: wanted.url, kind: "respell" } : { url, kind: "origin" };
  }
  const isAsNoted = url !== undefined && note?.url !== undefined && isSameRepository(url, note.url);
  const other = observed.otherUrls?.find((candidate) => isSameRepository(candidate, wanted.url));
  if (!isAsNoted && other !== undefined) return { url: other, kind: "other" };
  return isAsNoted || force || url === undefined ? { url: wanted.url, kind: "repoint" } : { url, kind: "fork" };
}

export interface Plan {
  /** Set when the plan would be another if the user agreed to update in spite of local work. */
  readonly question?: string;
  readonly repoint: boolean;
  /** The push URLs to set, if they are to change. */
  readonly pushUrls?: readonly string[];
  readonly follow: boolean;
  /** Why the checkout stays away from where it should be. */
  readonly skip?: Problem;
  readonly warnings: readonly Problem[];
  /** The note that is true once the plan is carried out. */
  readonly note: Note;
}

/** `consent` is the user's yes to the question. */
export function plan(situation: Situation, remote: RemoteChoice, upstream: Upstream, consent: boolean): Plan {
  const { wanted, observed, note, force } = situation;
  const work = upstream.localWork ?? observed.localWork;
  // The lock asks for a revision, and has no reason to leave a branch that is at it.
  const isAsLocked =
    wanted.unlocked !== undefined && observed.branch !== upstream.branch && observed.revision === upstream.revision;
  const mustMove = upstream.relation !== "same" && upstream.relation !== "ahead" && !isAsLocked;
  const isLeftAlone = mustMove && !force && hasSwitched(situation, upstream);
  const isHeldBack = work.length > 0 && !force && !consent && (mustMove || remote.kind === "repoint");

  let skip: Problem | undefined;
  if (isLeftAlone) skip = switched(observed, upstream, work.length > 0 ? `, with ${describeWork(work)}` : "");
  else if (isHeldBack) skip = localWork(`it has local work: ${describeWork(work)}`);
  else if (mustMove) skip = impediment(upstream, work);

  const repoint =
    remote.kind === "respell" || (remote.kind === "repoint" && (!skip || (isLeftAlone && work.length === 0)));
  const hasConfiguredOrigin = repoint || remote.kind === "origin";
  const pushUrls = hasConfiguredOrigin ? choosePushUrls(situation) : undefined;
  return {
    question: isHeldBack && !isLeftAlone ? `has local work (${describeWork(work)}). Update it anyway?` : undefined,
    repoint,
    pushUrls: pushUrls && (repoint || !isEqual(pushUrls.urls, observed.pushUrls ?? [])) ? pushUrls.urls : undefined,
    follow: mustMove && !skip,
    skip,
    warnings: remote.kind === "fork" ? [fork(remote.url, wanted.url)] : [],
    note: {
      url: repoint || (hasConfiguredOrigin && !isNoted(wanted.url, note)) ? redact(wanted.url) : note?.url,
      pushUrls: pushUrls?.areConfigured ? wanted.pushUrls.map(redact) : (note?.pushUrls ?? []),
      position: skip || isAsLocked ? note?.position : notedPosition(wanted, upstream),
    },
  };
}

export function noteOfClone(wanted: Wanted, position: Position): Note {
  return { url: redact(wanted.url), pushUrls: wanted.pushUrls.map(redact), position: notedPosition(wanted, position) };
}

/** Under the configuration's ref even with `--locked`, which is no change of the configuration. */
function notedPosition(wanted: Wanted, { branch, revision }: Position): Note["position"] {
  return { ref: (wanted.unlocked ?? wanted).ref, branch, revision };
}

export function isConfiguredAsNoted({ url, pushUrls, ref }: Checkout, note: Note): boolean {
  return note.url === redact(url) && note.position?.ref === ref && isEqual(note.pushUrls, pushUrls.map(redact));
}

/** Whether the developer left the ref that mxdev set, while the configuration stayed. */
function hasSwitched({ wanted, observed, note }: Situation, upstream: Upstream): boolean {
  const noted = note?.position;
  if (!noted || (noted.ref ?? "main") !== ((wanted.unlocked ?? wanted).ref ?? "main")) return false;
  // Also where an earlier run got to, if it ended before it could write its note.
  if (observed.branch === upstream.branch && (observed.branch !== undefined || observed.revision === upstream.revision))
    return false;
  return observed.branch !== noted.branch || (observed.isDetached === true && observed.revision !== noted.revision);
}

/** What stops an update even with consent. */
function impediment({ relation, obstacles = [] }: Upstream, work: Observation["localWork"]): Problem | undefined {
  const operation = work.find(({ kind }) => kind === "operation");
  if (operation)
    return { code: "local-work", message: `it has ${operation.description}`, hint: "Finish or abort that first." };
  if (relation === "diverged") {
    const message = "it has local commits, and upstream has moved too";
    return { code: "diverged", message, hint: "Rebase or merge by hand: mxdev only fast-forwards." };
  }
  if (obstacles.length === 0) return undefined;
  return { code: "obstacle", message: someOf(obstacles), hint: "Commit, stash or move away what is in the way." };
}

/** The configured ones, unless the developer has set or removed some since. */
function choosePushUrls({
  wanted,
  observed,
  note,
}: Situation): { urls: readonly string[]; areConfigured: boolean } | undefined {
  if (!observed.pushUrls) return undefined;
  const [actual, configured, noted] = [
    observed.pushUrls.map(redact),
    wanted.pushUrls.map(redact),
    note?.pushUrls ?? [],
  ];
  const areConfigured =
    isEqual(actual, noted) || isEqual(actual, configured) || (actual.length === 0 && !isEqual(configured, noted));
  return { urls: areConfigured ? wanted.pushUrls : observed.pushUrls, areConfigured };
}

function isNoted(url: string, note: Note | undefined): boolean {
  return note?.url !== undefined && isSameRepository(note.url, url);
}

function isEqual(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

function localWork(message: string): Problem {
  return { code: "local-work", message, hint: "Push or stash it, or pass --force to update as far as it allows." };
}

function switched(observed: Position, upstream: Position, withWork: string): Problem {
  const message = `it was switched to ${describePosition(observed)}${withWork}; the configuration has ${describePosition(upstream)}`;
  return { code: "switched", message, hint: "Switch back when you are done, or pass --force." };
}

function fork(origin: string, configured: string): Problem {
  const message = `updating from its origin ${origin}, not from the configured ${configured}`;
  return {
    code: "other-origin",
    message,
    hint: "Add the configured URL as another remote, or pass --force to repoint origin.",
  };
}
