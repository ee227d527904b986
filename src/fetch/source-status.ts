// Compares each checkout with the configuration. It uses the plan that a run would make from what was last fetched.

import { existsSync } from "node:fs";
import PQueue from "p-queue";
import type { Source } from "../config/source.js";
import { MxdevError, messageOf } from "../report/problem.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { Upstream } from "../vcs/contract.js";
import type { Adapters } from "../vcs/registry.js";
import { chooseRemote } from "./choose-remote.js";
import { findAt } from "./find-checkout.js";
import { type Inspection, inspect } from "./inspect.js";
import { describeLeaving } from "./outcome.js";
import { chooseFirstStep, plan } from "./plan.js";

/** The states, ordered from the one that needs attention most to the one that needs none. */
export const STATES = [
  "error",
  "missing",
  "not-a-checkout",
  "local-work",
  "other-ref",
  "other-url",
  "behind",
  "ok",
] as const;

/** The shape of `status --json`. */
export interface SourceStatus {
  readonly name: string;
  readonly path: string;
  readonly vcs: string;
  /** The first of `STATES` that applies. */
  readonly state: (typeof STATES)[number];
  readonly configured: { readonly url: string; readonly ref: string | null };
  readonly actual: { readonly url: string | null; readonly branch: string | null; readonly revision: string } | null;
  readonly refDiffers: boolean;
  readonly urlDiffers: boolean;
  readonly localWork: readonly string[];
  readonly ahead: number | null;
  readonly behind: number | null;
  /** Why a run would not update the checkout, or what went wrong. */
  readonly remark: string | null;
}

export function statusOfSources(
  sources: readonly Source[],
  adapters: Adapters,
  threads: number,
  session: Session,
): Promise<SourceStatus[]> {
  const queue = new PQueue({ concurrency: threads });
  return Promise.all(
    sources.map((source) => queue.add(async () => statusOf(source, await adapters.get(source.vcs), session))),
  );
}

async function statusOf(source: Source, adapter: Adapter | undefined, session: Session): Promise<SourceStatus> {
  const blank: SourceStatus = {
    name: source.name,
    path: source.shownPath,
    vcs: source.vcs,
    state: "ok",
    configured: { url: redact(source.url), ref: source.ref ?? null },
    actual: null,
    refDiffers: false,
    urlDiffers: false,
    localWork: [],
    ahead: null,
    behind: null,
    remark: null,
  };
  if (!existsSync(source.path)) return { ...blank, state: "missing" };
  if (!adapter) return blank;
  try {
    const found = findAt(source, adapter);
    if (found === "nothing") return { ...blank, state: "missing" };
    const remark = chooseFirstStep(found, source.update) === "leave" ? describeLeaving(found) : null;
    const inspection = await inspect(source, adapter, session);
    if (!inspection) return { ...blank, remark, state: remark ? "ok" : "not-a-checkout" };
    const comparison = await compare(source, inspection);
    return { ...blank, ...comparison, remark: remark ?? comparison.remark };
  } catch (error) {
    session.signal.throwIfAborted();
    const details = error instanceof MxdevError ? (error.problems[0]?.details ?? []) : [];
    return { ...blank, state: "error", remark: redact([messageOf(error), ...details].join(": ")) };
  }
}

async function compare(
  source: Source,
  inspection: Inspection,
): Promise<Omit<SourceStatus, "name" | "path" | "vcs" | "configured">> {
  const { adapter, observed, note, context } = inspection;
  const situation = { wanted: source, observed, note, force: false };
  const remote = chooseRemote(situation);
  const upstream = await recall(source, remote.url, inspection);
  const isOnRef =
    upstream !== undefined &&
    upstream.branch === observed.branch &&
    (observed.branch !== undefined || upstream.relation !== "behind" || Boolean(upstream.commitsBehind));
  const urlDiffers = remote.kind === "repoint" || remote.kind === "fork";
  const localWork = observed.localWork.map(({ description }) => description);
  const isBehind = upstream !== undefined && upstream.relation !== "same" && upstream.relation !== "ahead";
  const skip =
    (await adapter.recover?.(source, context)) ?? (upstream && plan(situation, remote, upstream, false).skip);
  const applies: Partial<Record<SourceStatus["state"], boolean>> = {
    "local-work": localWork.length > 0,
    "other-ref": !isOnRef,
    "other-url": urlDiffers,
    behind: isBehind,
  };
  return {
    state: STATES.find((state) => applies[state]) ?? "ok",
    actual: {
      url: observed.url === undefined ? null : redact(observed.url),
      branch: observed.branch ?? null,
      revision: observed.revision,
    },
    refDiffers: !isOnRef,
    urlDiffers,
    localWork,
    ahead: (isOnRef ? upstream.commitsAhead : undefined) ?? null,
    behind: (isOnRef ? upstream.commitsBehind : undefined) ?? null,
    remark: skip ? "a run skips it" : null,
  };
}

/** Where the wanted ref was when it was last fetched. */
async function recall(source: Source, url: string, inspection: Inspection): Promise<Upstream | undefined> {
  const { adapter, observed, note, context } = inspection;
  // The lock asks only for a revision, so the branch does not matter.
  if (source.withoutLock) return source.ref === observed.revision ? { ...observed, relation: "same" } : undefined;
  return adapter.recall ? adapter.recall(source, { url, observed, note }, context) : recallFromNote(source, inspection);
}

/** For a VCS that keeps no record of upstream. It assumes that the configured ref is still where the note has it. */
function recallFromNote({ ref, isPinned }: Source, { observed, note }: Inspection): Upstream | undefined {
  const noted = note?.position;
  if (!noted || noted.ref !== ref) {
    const isNamed = ref === undefined ? !noted : ref === observed.branch || ref === observed.revision;
    return isNamed ? { ...observed, relation: "same" } : undefined;
  }
  const hasOwnCommits = observed.localWork.some(({ kind }) => kind === "commits");
  if (isPinned && noted.revision !== observed.revision && !hasOwnCommits) return undefined;
  return { ...noted, relation: noted.branch === observed.branch ? "same" : "behind" };
}
