import { join } from "node:path";
import { inScratchFolder } from "../../files/temporary.js";
import { findCollisions } from "../collisions.js";
import { requireArrival, splitAt } from "../common-steps.js";
import type { Checkout, Survey, SurveyRequest, VcsContext } from "../contract.js";
import { relationOf, surveyWithoutMove, UNRELATED, unreachableSurvey, withCommitCount } from "../survey-results.js";
import { ancestry, askRevision, changes, readTip } from "./branch.js";
import { runBzr } from "./command.js";

export async function survey(checkout: Checkout, request: SurveyRequest, context: VcsContext): Promise<Survey> {
  const { url, observed } = request;
  if (checkout.ref === observed.revision && url === observed.url) {
    return surveyWithoutMove({ revision: observed.revision, relation: "same" });
  }
  const revision = await askRevision(context, checkout, url);
  if (revision === observed.revision) {
    return surveyWithoutMove({ revision, relation: "same", localWork: withCommitCount(observed.localWork, 0) });
  }
  return inScratchFolder((folder) => tryOnCopy(join(folder, "branch"), revision, checkout, request, context));
}

/** Bazaar cannot fetch without moving the branch, so the update is tried on a copy. */
async function tryOnCopy(
  copy: string,
  revision: string,
  checkout: Checkout,
  { url, observed, note }: SurveyRequest,
  context: VcsContext,
): Promise<Survey> {
  const { path } = checkout;
  const local = await ancestry(context, path);
  await runBzr(context, ["branch", "--standalone", "--", path, copy]);
  await pull(context, copy, url, ["--overwrite"]);
  const published = await ancestry(context, copy);
  const isTip = published[0] === revision;
  if (!isTip) await pull(context, copy, url, ["--overwrite", `--revision=${revision}`]);
  const wanted = isTip ? published : await ancestry(context, copy);

  const notUpstream = countBeyond(local, published);
  if (notUpstream > 0 && notUpstream === local.length) return unreachableSurvey(observed, UNRELATED);
  const localCommits = observed.revision === note?.position?.revision ? 0 : notUpstream;
  const surplus = countBeyond(local, wanted);
  const relation = relationOf({ missing: countBeyond(wanted, local), surplus, notUpstream, localCommits });
  const upstream = { revision, relation };
  const localWork = withCommitCount(observed.localWork, localCommits);
  if (relation === "ahead" || relation === "diverged") return surveyWithoutMove({ ...upstream, localWork });
  const tracked = await runBzr(context, ["ls", "--recursive", "--versioned", "--null"], { cwd: path });
  return {
    ...upstream,
    localWork,
    obstacles: findCollisions(path, {
      touched: (await changes(context, copy, observed.revision)).paths,
      modified: observed.localWork.length > 0 ? (await changes(context, path)).paths : [],
      tracked: splitAt("\0", tracked),
    }),
    async follow() {
      if (relation === "rewritten") await keepTip(context, path, observed.revision);
      const overwrite = surplus > 0 ? ["--overwrite"] : [];
      const output = await pull(context, path, url, [...overwrite, `--revision=${revision}`]);
      requireArrival(readTip(path) === revision, "bzr", output);
    },
  };
}

/** Exit code 1 is for a tag that differs, which is no reason to fail. */
function pull(context: VcsContext, path: string, url: string, flags: string[]): Promise<string> {
  return runBzr(context, ["pull", "--no-remember", ...flags, "--", url], { cwd: path, remote: url, accept: [1] });
}

async function keepTip(context: VcsContext, path: string, revision: string): Promise<void> {
  const tag = `mxdev-${revision.slice(-16).replace(/\W/g, "")}`;
  await runBzr(context, ["tag", "--force", tag], { cwd: path });
  context.remark(`upstream dropped commits; the old tip is kept as the tag ${tag}`);
}

function countBeyond(revisions: readonly string[], others: readonly string[]): number {
  const known = new Set(others);
  return revisions.filter((revision) => !known.has(revision)).length;
}
