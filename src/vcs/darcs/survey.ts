import { join } from "node:path";
import { findCollisions } from "../collisions.js";
import { requireArrival, splitAt } from "../common-steps.js";
import type { Checkout, Survey, SurveyRequest, VcsContext } from "../contract.js";
import { relationOf, surveyWithoutMove, UNRELATED, unreachableSurvey, withCommitCount } from "../survey-results.js";
import {
  addPublished,
  changedFiles,
  locationOf,
  type Patch,
  readLog,
  readPublished,
  revisionOf,
  runDarcs,
  wantedPatches,
  without,
} from "./patches.js";

/** Keeps a command line far below the system's limit. */
const PATCHES_PER_COMMAND = 500;

export async function survey(checkout: Checkout, request: SurveyRequest, context: VcsContext): Promise<Survey> {
  const { path } = checkout;
  const { url, observed } = request;
  const [local, published] = [await readLog(context, path), await readLog(context, url)];
  const wanted = wantedPatches(published, checkout, url);
  const [missing, surplus, notUpstream] = [without(wanted, local), without(local, wanted), without(local, published)];
  if (notUpstream.length > 0 && notUpstream.length === local.length) return unreachableSurvey(observed, UNRELATED);
  const localCommits = without(notUpstream, readPublished(path) ?? []).length;
  if (!context.readOnly) addPublished(path, published);

  const relation = relationOf({
    missing: missing.length,
    surplus: surplus.length,
    notUpstream: notUpstream.length,
    localCommits,
  });
  const revision = relation === "same" ? observed.revision : revisionOf(wanted);
  const upstream = { revision, relation, localWork: withCommitCount(observed.localWork, localCommits) };
  if (relation !== "behind" && relation !== "rewritten") return surveyWithoutMove(upstream);
  const tracked = await runDarcs(context, ["show", "files", "--null", "--no-pending"], { cwd: path });
  return {
    ...upstream,
    obstacles: findCollisions(path, {
      touched: [
        ...(await pathsOf(missing, published, url, context)),
        ...(await pathsOf(surplus, local, path, context)),
      ],
      modified: await changedFiles(context, path),
      tracked: splitAt("\0", tracked).map((file) => file.replace(/^\.\//, "")),
    }),
    async follow() {
      let output = "";
      for (const batch of batches(surplus)) {
        const bundle = join("_darcs", `mxdev-${revisionOf(batch).slice(0, 8)}-${Date.now()}.dpatch`);
        const isDropped = without(batch, published).length > 0;
        const keep = isDropped ? [`--output=${bundle}`] : [];
        output += await runDarcs(context, ["obliterate", "--all", matcher(batch), ...keep], { cwd: path });
        if (isDropped) context.remark(`upstream dropped patches; they are kept in ${bundle}`);
      }
      for (const batch of batches(missing).reverse()) {
        const flags = ["--all", "--dont-allow-conflicts", "--no-set-default", matcher(batch)];
        output += await runDarcs(context, ["pull", ...flags, locationOf(url)], { cwd: path, remote: url });
      }
      const result = await readLog(context, path);
      requireArrival(result.length === wanted.length && without(wanted, result).length === 0, "darcs", output);
    },
  };
}

/**
 * The paths that some patches change. darcs downloads each patch that it summarises, so this asks only back to the
 * oldest one needed.
 */
async function pathsOf(some: Patch[], log: readonly Patch[], url: string, context: VcsContext): Promise<string[]> {
  const oldest = some.at(-1);
  if (!oldest) return [];
  const hashes = new Set(some.map(({ hash }) => hash));
  const recent = await readLog(context, url, ["--summary", `--last=${log.indexOf(oldest) + 1}`]);
  return recent.flatMap(({ hash, paths }) => (hashes.has(hash) ? paths : [])).filter(Boolean);
}

function batches(patches: readonly Patch[]): Patch[][] {
  return Array.from({ length: Math.ceil(patches.length / PATCHES_PER_COMMAND) }, (_, index) =>
    patches.slice(index * PATCHES_PER_COMMAND, (index + 1) * PATCHES_PER_COMMAND),
  );
}

function matcher(patches: readonly Patch[]): string {
  return `--matches=${patches.map(({ hash }) => `hash ${hash}`).join(" || ")}`;
}
