// Brings one checkout up to date: it observes the checkout, makes a plan, and carries the plan out.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Source } from "../config/source.js";
import { removeAbandonedFiles } from "../process/abandoned-files.js";
import { lockDirectory } from "../process/run-lock.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { someOf } from "../report/text.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { SourceContext } from "../vcs/context.js";
import { verifyFolder } from "../vcs/plain-folder.js";
import { chooseRemote } from "./choose-remote.js";
import { cloneForDryRun, cloneIntoPlace } from "./clone-into-place.js";
import { findAt } from "./find-checkout.js";
import { readNote, writeNote } from "./note.js";
import type { SourceOutcome } from "./outcome.js";
import { describeArrival, describeLeaving, describeMove, describeWork } from "./outcome.js";
import { chooseFirstStep, hasNewSparse, plan } from "./plan.js";

export interface Synced extends Omit<SourceOutcome, "name"> {
  /** Why the checkout was skipped, or what failed. */
  readonly problems?: readonly Problem[];
  /** The question to ask, if a yes from the user would change the outcome. */
  readonly question?: string;
}

export interface SyncOptions {
  readonly force: boolean;
  readonly consent: boolean;
}

export async function sync(
  source: Source,
  adapter: Adapter | undefined,
  context: SourceContext,
  options: SyncOptions,
): Promise<Synced> {
  if (!adapter) {
    verifyFolder(source, source.shownPath);
    return { action: "left", detail: "a plain folder" };
  }
  const found = findAt(source, adapter);
  switch (chooseFirstStep(found, source.update)) {
    case "clone": {
      const position = await (context.readOnly ? cloneForDryRun : cloneIntoPlace)(source, adapter, context);
      // Another project that shares the path has cloned it in the meantime.
      if (!position) return sync(source, adapter, context, options);
      if (!context.readOnly) warnOfMissingFolders(source, context);
      return { action: "cloned", detail: describeArrival(position, source.ref) };
    }
    case "leave":
      return { action: "left", detail: describeLeaving(found) };
    case "refuse":
      throw new MxdevError({
        code: "not-a-checkout",
        message: `${source.shownPath} is not a ${source.vcs} checkout`,
        hint: "Move it away to get a clone, or set `update = false` to use it as it is.",
      });
    case "inspect":
      return inTurn(source, adapter, context, () => update(source, adapter, context, options));
  }
}

/** Projects that share a checkout take turns in it, and so do sources that are working trees of one repository. */
async function inTurn(
  { path, shownPath }: Source,
  adapter: Adapter,
  { readOnly, session }: SourceContext,
  work: () => Promise<Synced>,
): Promise<Synced> {
  const directory = adapter.sharedFolder?.(path) ?? adapter.metadataFolder(path);
  if (readOnly || directory === undefined) return work();
  const unlock = await lockDirectory({ ...session, directory }, shownPath);
  try {
    return await work();
  } finally {
    unlock();
  }
}

async function update(
  source: Source,
  adapter: Adapter,
  context: SourceContext,
  { force, consent }: SyncOptions,
): Promise<Synced> {
  const doubt = await adapter.recover?.(source, context);
  if (doubt) return { action: "skipped", detail: doubt.message, problems: [doubt] };
  const metadata = adapter.metadataFolder(source.path) ?? source.path;
  const note = readNote(metadata);
  const observed = await adapter.observe(source, note, context);
  const situation = { wanted: source, observed, note, force };
  const remote = chooseRemote(situation);
  const upstream = await adapter.survey(source, { url: remote.url, observed, note }, context);
  const sparseObstacles = hasNewSparse(source, note) ? await adapter.findSparseObstacles?.(source, context) : [];
  const steps = plan({ ...situation, sparseObstacles }, remote, upstream, consent);
  for (const warning of steps.warnings) context.session.log.warn({ ...warning, source: source.name });

  if (!context.readOnly) {
    removeAbandonedFiles(metadata, context.session.log);
    if (steps.repoint) await adapter.repoint(source, observed, context);
    if (steps.pushUrls) await adapter.setPushUrls?.(source, steps.pushUrls, context);
    // This comes before the move, because its obstacles were looked for in the present commit's folders.
    if (steps.applySparse) await adapter.applySparse?.(source, context);
    if (steps.follow) await upstream.follow();
    writeNote(metadata, steps.note);
    if (steps.applySparse) warnOfMissingFolders(source, context);
  }

  if (steps.skip)
    return { action: "skipped", detail: steps.skip.message, problems: [steps.skip], question: steps.question };
  const changes = [
    ...(steps.follow ? [describeMove(observed, upstream, source.ref)] : []),
    ...(steps.applySparse ? [source.sparse ? `now holds ${someOf(source.sparse)}` : "no longer sparse"] : []),
    ...(steps.repoint ? ["new URL"] : []),
    ...(steps.pushUrls && !steps.repoint ? ["new push URL"] : []),
  ];
  if (changes.length > 0) return { action: "updated", detail: changes.join(", ") };
  const work = upstream.localWork ?? observed.localWork;
  return { action: "unchanged", detail: work.length > 0 ? `has local work: ${describeWork(work)}` : "" };
}

/** git takes a mistyped `sparse` folder without a word. */
function warnOfMissingFolders({ path, sparse = [] }: Source, context: SourceContext): void {
  for (const folder of sparse.filter((candidate) => !existsSync(join(path, candidate)))) {
    const hint = "Correct `sparse`: each line is a folder, from the top of the repository.";
    context.warn(`the repository has no folder ${folder}`, { code: "missing-folder", hint });
  }
}
