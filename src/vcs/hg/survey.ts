import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { inScratchFolder } from "../../files/temporary.js";
import { findCollisions } from "../collisions.js";
import { splitAt } from "../common-steps.js";
import type { Checkout, Observation, Survey, SurveyRequest, Upstream } from "../contract.js";
import { failedWith } from "../failure.js";
import { surveyWithoutMove, UNRELATED, unreachableSurvey, withCommitCount } from "../survey-results.js";
import { HgRepository, runHg } from "./command.js";
import { changedFiles, unpublishedRevset } from "./observe.js";
import { findTarget } from "./target.js";

export async function survey(real: HgRepository, checkout: Checkout, request: SurveyRequest): Promise<Survey> {
  const { url, observed } = request;
  if (checkout.ref === observed.revision && checkout.newestTagPrefix === undefined && url === observed.url) {
    return surveyWithoutMove({ branch: observed.branch, revision: observed.revision, relation: "same" });
  }
  if (!real.context.readOnly) return compare(real, real, checkout, request);
  return inScratchFolder(async (folder) => compare(real, await copyHistory(real, folder), checkout, request));
}

/** `history` is the repository to pull into: the checkout itself, or a scratch copy in a dry run. */
async function compare(
  real: HgRepository,
  history: HgRepository,
  checkout: Checkout,
  { url, observed, note }: SurveyRequest,
): Promise<Survey> {
  if (!(await pull(history, url))) return unreachableSurvey(observed, UNRELATED);
  const target = await findTarget(history, checkout, url);
  if (target.revision === observed.revision) {
    const localWork = withCommitCount(observed.localWork, 0);
    return surveyWithoutMove({ revision: target.revision, branch: observed.branch, relation: "same", localWork });
  }
  const amount = async (revset: string): Promise<number> => (await history.changesets(revset)).length;
  const [here, there] = [observed.revision, target.revision];
  const hasDrafts = observed.localWork.some(({ kind }) => kind === "commits");
  const localCommits = hasDrafts ? await amount(`(${unpublishedRevset(here, note)}) - ::${there}`) : 0;
  let relation: Upstream["relation"] = "behind";
  // Mercurial loses no commit in an update. But the developer's commits would be left as a second head of the branch,
  // so the relation is reported as git's would be, and `plan()` skips the checkout.
  if (localCommits > 0 && observed.branch === target.branch) {
    const distance = await amount(`only(${here}, ${there}) + only(${there}, ${here})`);
    relation = distance === localCommits ? "ahead" : "diverged";
  }
  const upstream = { ...target, relation, localWork: withCommitCount(observed.localWork, localCommits) };
  if (relation !== "behind") return surveyWithoutMove(upstream);
  return {
    ...upstream,
    obstacles: await findObstacles(real, history, observed, there),
    follow: () => update(real, there, url),
  };
}

/** False if the repositories have nothing in common. */
async function pull(repository: HgRepository, url: string): Promise<boolean> {
  try {
    await repository.run(["pull", "--", url], { remote: url });
    return true;
  } catch (error) {
    if (failedWith(error, /repository is unrelated/)) return false;
    throw error;
  }
}

async function findObstacles(
  real: HgRepository,
  history: HgRepository,
  { revision: from, localWork }: Observation,
  to: string,
): Promise<string[]> {
  const isClean = localWork.length === 0;
  const range = [`--rev=${from}`, `--rev=${to}`];
  const touched = splitAt("\0", await history.run(["status", ...range, "--no-status", "--print0"]));
  const tracked = splitAt("\0", await history.run(["files", `--rev=${from}`, "--print0"], { accept: [1] }));
  const modified = isClean ? [] : await changedFiles(real);
  const hasChangesToMerge = touched.includes(".hgsubstate") && modified.length > 0;
  return [
    ...findCollisions(real.path, { touched, tracked, modified }),
    ...(hasChangesToMerge ? ["a subrepository moves, and your changes may conflict with it"] : []),
  ];
}

export async function update(repository: HgRepository, revision: string, url: string): Promise<void> {
  const guards = ["merge.checkunknown=abort", "merge.checkignored=abort"].map((setting) => `--config=${setting}`);
  // `--merge` keeps the developer's changes, which are to other files than the update's. `remote` is set because
  // subrepositories may be pulled.
  await repository.run([...guards, "update", "--merge", "--tool=:fail", `--rev=${revision}`], { remote: url });
}

async function copyHistory({ path, context }: HgRepository, folder: string): Promise<HgRepository> {
  // A copy of a checkout made with `hg share` would still write to the shared store, so that one is cloned.
  if (existsSync(join(path, ".hg", "sharedpath"))) await runHg(context, ["clone", "--noupdate", "--", path, folder]);
  else cpSync(join(path, ".hg"), join(folder, ".hg"), { recursive: true, verbatimSymlinks: true });
  return new HgRepository(folder, context);
}
