// The policy on checkouts: given what is configured and what is there, it decides what to do. It serves every VCS,
// `--dry-run` and `status`. Nothing here touches the disk or the network.
import type { Source } from "../config/source.js";
import type { Problem } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { someOf } from "../report/text.js";
import type { Checkout, LocalWork, Note, Observation, Position, Upstream } from "../vcs/contract.js";
import { isNotedUrl, type RemoteChoice } from "./choose-remote.js";
import { describePosition, describeWork } from "./outcome.js";

/** What there is at a source's path. */
export type Found = "nothing" | "symlink" | "checkout" | "something else";

/** `update` is the source's option of that name. */
export function chooseFirstStep(found: Found, update: boolean): "clone" | "leave" | "refuse" | "inspect" {
  if (found === "nothing") return "clone";
  if (found === "symlink" || !update) return "leave";
  return found === "checkout" ? "inspect" : "refuse";
}

type Wanted = Checkout & Pick<Source, "withoutLock">;

interface Situation {
  readonly wanted: Wanted;
  readonly observed: Observation;
  readonly note: Note | undefined;
  /** Whether the user passed `--force`. */
  readonly force: boolean;
  /** What a change of the `sparse` folders would destroy or hide. */
  readonly sparseObstacles?: readonly string[];
}

interface Plan {
  /** The question to ask, if a yes would let the update go ahead in spite of local work. */
  readonly question?: string;
  /** Whether to give the default remote the configured URL. */
  readonly repoint: boolean;
  /** The push URLs to set, if they are to change. */
  readonly pushUrls?: readonly string[];
  /** Whether to give the checkout the configured `sparse` folders. */
  readonly applySparse: boolean;
  /** Whether to move the checkout to upstream's revision. */
  readonly follow: boolean;
  /** The reason why the checkout is not brought to where it should be. */
  readonly skip?: Problem;
  readonly warnings: readonly Problem[];
  /** The note to write once the plan is carried out. */
  readonly note: Note;
}

/** A reason to skip a checkout. */
interface Refusal extends Pick<Plan, "question"> {
  readonly skip: Problem;
  /** Whether a changed URL or `sparse` is applied all the same. */
  readonly allowsSetUp?: boolean;
}

/** `consent` is true once the user has answered the plan's question with yes. */
export function plan(situation: Situation, remote: RemoteChoice, upstream: Upstream, consent: boolean): Plan {
  const { wanted, note } = situation;
  const isAsLocked = isAtLockedRevision(situation, upstream);
  const mustMove = upstream.relation !== "same" && upstream.relation !== "ahead" && !isAsLocked;
  const mustRepoint = remote.kind === "repoint";
  const mustApplySparse = hasNewSparse(wanted, note);
  const refusal = findRefusal(situation, upstream, { mustMove, mustRepoint, mustApplySparse, consent });

  const maySetUp = !refusal || refusal.allowsSetUp === true;
  const repoint = remote.kind === "new-login" || (mustRepoint && maySetUp);
  const applySparse = mustApplySparse && maySetUp && !situation.sparseObstacles?.length;
  const hasConfiguredOrigin = repoint || remote.kind === "origin";
  const push = hasConfiguredOrigin ? planPushUrls(situation, repoint) : {};
  const shouldNoteUrl = repoint || (hasConfiguredOrigin && !isNotedUrl(wanted.url, note));
  const follow = mustMove && !refusal;
  return {
    question: refusal?.question,
    skip: refusal?.skip,
    repoint,
    pushUrls: push.toSet,
    applySparse,
    follow,
    warnings: remote.kind === "fork" ? [forkWarning(remote.url, wanted.url)] : [],
    note: {
      url: shouldNoteUrl ? redact(wanted.url) : note?.url,
      pushUrls: push.toNote ?? note?.pushUrls ?? [],
      sparse: applySparse ? wanted.sparse : note?.sparse,
      isUntouched: follow || wasClonedOrMoved(note) ? undefined : true,
      position: refusal || isAsLocked ? note?.position : positionToNote(wanted, upstream),
    },
  };
}

/** Whether mxdev has made the checkout or brought it to another ref, as opposed to having found it up to date. */
export function wasClonedOrMoved(note: Note | undefined): boolean {
  return note?.position !== undefined && !note.isUntouched;
}

/** The lock asks only for a revision. A checkout that is at it can stay on its branch. */
function isAtLockedRevision({ wanted, observed }: Situation, upstream: Upstream): boolean {
  const isLocked = wanted.withoutLock !== undefined;
  return isLocked && observed.branch !== upstream.branch && observed.revision === upstream.revision;
}

/** The first of these reasons that applies: the developer's own choice of ref, local work, or an obstacle. */
function findRefusal(
  situation: Situation,
  upstream: Upstream,
  needs: Record<"mustMove" | "mustRepoint" | "mustApplySparse" | "consent", boolean>,
): Refusal | undefined {
  const { mustMove, mustRepoint, mustApplySparse, consent } = needs;
  const { observed, force, sparseObstacles = [] } = situation;
  const work = upstream.localWork ?? observed.localWork;
  if (mustMove && !force && hasSwitched(situation, upstream)) return refuseForSwitch(observed, upstream, work);
  const changesFiles = mustMove || mustApplySparse;
  if ((changesFiles || mustRepoint) && work.length > 0 && !force && !consent) return refuseForLocalWork(work);
  const obstacles = [...((mustMove && upstream.obstacles) || []), ...(mustApplySparse ? sparseObstacles : [])];
  const obstacle = changesFiles
    ? findObstacle(mustMove && upstream.relation === "diverged", obstacles, work)
    : undefined;
  return obstacle && { skip: obstacle };
}

/** Whether the developer has left the ref that mxdev set, while the configured ref has stayed the same. */
function hasSwitched({ wanted, observed, note }: Situation, upstream: Upstream): boolean {
  const noted = note?.position;
  if (!noted || (noted.ref ?? "main") !== (configuredRef(wanted) ?? "main")) return false;
  // An earlier run may have got there, and have ended before it could write its note.
  const isOnWantedRef =
    observed.branch === upstream.branch && (observed.branch !== undefined || observed.revision === upstream.revision);
  if (isOnWantedRef) return false;
  return observed.branch !== noted.branch || (observed.isDetached === true && observed.revision !== noted.revision);
}

function refuseForSwitch(observed: Position, upstream: Position, work: readonly LocalWork[]): Refusal {
  const withWork = work.length > 0 ? `, with ${describeWork(work)}` : "";
  const message = `it was switched to ${describePosition(observed)}${withWork}; the configuration has ${describePosition(upstream)}`;
  const hint = "Switch back when you are done, or pass --force.";
  return { skip: { code: "switched", message, hint }, allowsSetUp: work.length === 0 };
}

function refuseForLocalWork(work: readonly LocalWork[]): Refusal {
  const hint = "Push or stash it, or pass --force to update as far as it allows.";
  return {
    skip: { code: "local-work", message: `it has local work: ${describeWork(work)}`, hint },
    question: `has local work (${describeWork(work)}). Update it anyway?`,
  };
}

/** Finds what stops an update even with `--force`. */
function findObstacle(
  hasDiverged: boolean,
  obstacles: readonly string[],
  work: readonly LocalWork[],
): Problem | undefined {
  const operation = work.find(({ kind }) => kind === "operation");
  if (operation)
    return { code: "local-work", message: `it has ${operation.description}`, hint: "Finish or abort that first." };
  if (hasDiverged) {
    const message = "it has local commits, and upstream has moved too";
    return { code: "diverged", message, hint: "Rebase or merge by hand: mxdev only fast-forwards." };
  }
  if (obstacles.length === 0) return undefined;
  return { code: "obstacle", message: someOf(obstacles), hint: "Clear that out of the way, then run again." };
}

/** The configured push URLs apply, unless the developer has set or removed some. A repointed remote needs them anew. */
function planPushUrls(
  { wanted, observed, note }: Situation,
  isRepointed: boolean,
): { toSet?: readonly string[]; toNote?: readonly string[] } {
  if (!observed.pushUrls) return {};
  const actual = observed.pushUrls.map(redact);
  const configured = wanted.pushUrls.map(redact);
  const noted = note?.pushUrls ?? [];
  const isUntouched = isEqual(actual, noted) || isEqual(actual, configured);
  const isNewlyConfigured = actual.length === 0 && !isEqual(configured, noted);
  if (!isUntouched && !isNewlyConfigured) return { toSet: isRepointed ? observed.pushUrls : undefined };
  const mustSet = isRepointed || !isEqual(wanted.pushUrls, observed.pushUrls);
  return { toSet: mustSet ? wanted.pushUrls : undefined, toNote: configured };
}

function forkWarning(origin: string, configured: string): Problem {
  return {
    code: "other-origin",
    message: `updating from its origin ${origin}, not from the configured ${configured}`,
    hint: "Add the configured URL as another remote, or pass --force to repoint origin.",
  };
}

export function noteOfClone(wanted: Wanted, position: Position): Note {
  return {
    url: redact(wanted.url),
    pushUrls: wanted.pushUrls.map(redact),
    sparse: wanted.sparse,
    position: positionToNote(wanted, position),
  };
}

function positionToNote(wanted: Wanted, { branch, revision }: Position): Note["position"] {
  return { ref: configuredRef(wanted), branch, revision };
}

/** The ref in the configuration. `--locked` replaces `ref` for one run, and that is no change of the configuration. */
function configuredRef(wanted: Wanted): string | undefined {
  return (wanted.withoutLock ?? wanted).ref;
}

export function isConfiguredAsNoted(wanted: Checkout, note: Note): boolean {
  const { url, pushUrls, ref } = wanted;
  const hasSameUrls = note.url === redact(url) && isEqual(note.pushUrls, pushUrls.map(redact));
  return hasSameUrls && note.position?.ref === ref && !hasNewSparse(wanted, note);
}

/** While the option stays the same, folders that the developer has chosen with git are their own affair. */
export function hasNewSparse({ sparse = [] }: Checkout, note: Note | undefined): boolean {
  return !isEqual(sparse, note?.sparse ?? []);
}

function isEqual(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
