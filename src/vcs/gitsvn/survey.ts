import { cpSync } from "node:fs";
import { join } from "node:path";
import { inScratchFolder } from "../../files/temporary.js";
import { findCollisions } from "../collisions.js";
import { splitAt } from "../common-steps.js";
import type { Checkout, Survey, SurveyRequest } from "../contract.js";
import { isSameRepository } from "../repository-url.js";
import { surveyWithoutMove, unreachableSurvey, withCommitCount } from "../survey-results.js";
import { parseRevision } from "../svn/revision.js";
import { Mirror } from "./mirror.js";

export function survey(real: Mirror, checkout: Checkout, request: SurveyRequest): Promise<Survey> {
  if (!real.context.readOnly) return compare(real, real, checkout, request);
  return inScratchFolder((folder) => {
    cpSync(join(real.path, ".git"), join(folder, ".git"), { recursive: true, verbatimSymlinks: true });
    return compare(real, new Mirror(folder, real.context), checkout, request);
  });
}

/** `history` is the repository to fetch into: the checkout itself, or a scratch copy in a dry run. */
async function compare(real: Mirror, history: Mirror, checkout: Checkout, request: SurveyRequest): Promise<Survey> {
  const { url, observed } = request;
  const tracking = await history.tracking(url);
  // The URL is part of every commit, so another one gives another history.
  if (!isSameRepository(tracking.url, url))
    return unreachableSurvey(observed, "git svn cannot change a checkout's URL");
  const { exact } = parseRevision(checkout);
  if (exact !== observed.revision) await history.gitSvn(["fetch", `--svn-remote=${tracking.remote}`], tracking.url);
  const target = await history.findTarget(checkout, tracking);
  const branch = exact ? undefined : await homeBranch(history, request);
  const branchTip = branch === undefined ? [] : ["--ignore-missing", `refs/heads/${branch}`];
  const localWork = withCommitCount(observed.localWork, await history.countOwn(...branchTip, "HEAD"));
  const position = { branch, revision: String(target.revision), localWork };

  const localCommits = await history.countOwn("HEAD");
  const isThere = observed.revision === position.revision && (exact !== undefined || branch === observed.branch);
  if (isThere)
    return surveyWithoutMove({ ...position, branch: observed.branch, relation: localCommits > 0 ? "ahead" : "same" });
  const wouldStrand = observed.branch === undefined && localCommits > 0;
  if (wouldStrand || (branch !== undefined && (await history.count(...branchTip, `^${target.id}`)) > 0)) {
    return surveyWithoutMove({ ...position, relation: "diverged" });
  }
  const paths = async (...args: string[]): Promise<string[]> => splitAt("\0", await history.git(args));
  return {
    ...position,
    relation: "behind",
    obstacles: findCollisions(real.path, {
      touched: await paths("diff-tree", "-r", "-z", "--name-only", "--no-renames", "HEAD", target.id),
      tracked: await paths("ls-files", "-z"),
      modified: await real.changedFiles(),
    }),
    follow: () => real.moveTo(target, branch),
  };
}

/** The git branch that follows Subversion. */
async function homeBranch(mirror: Mirror, { observed, note }: SurveyRequest): Promise<string> {
  const known = note?.position?.branch ?? observed.branch;
  if (known !== undefined) return known;
  const usual = ["refs/heads/main", "refs/heads/master"];
  const [existing = "main"] = splitAt(
    "\n",
    await mirror.git(["for-each-ref", "--format=%(refname:lstrip=2)", ...usual]),
  );
  return existing;
}
