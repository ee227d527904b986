import { unescape as percentDecode } from "node:querystring";
import { findCollisions } from "../collisions.js";
import { requireArrival } from "../common-steps.js";
import type { Checkout, Survey, SurveyRequest, Upstream, VcsContext } from "../contract.js";
import { surveyWithoutMove, UNRELATED, unreachableSurvey } from "../survey-results.js";
import { elementsNamed, parseXml } from "../xml.js";
import { findTarget, pegged, runSvn, type SvnEntry } from "./command.js";
import { parseRevision } from "./revision.js";
import { readWorkingCopy, type WorkingCopy } from "./working-copy.js";

export async function survey(checkout: Checkout, request: SurveyRequest, context: VcsContext): Promise<Survey> {
  const { url, observed } = request;
  const copy = await readWorkingCopy(checkout.path, context);
  const { exact, least } = parseRevision(checkout);
  const [oldest = 0] = copy.revisions;
  const isUniform = copy.revisions.length === 1 && !copy.isIncomplete;
  const same = surveyWithoutMove({ revision: observed.revision, relation: "same" });
  if (isUniform && url === observed.url && exact === observed.revision) return same;

  const target = await findTarget(context, checkout, url);
  if (target.uuid !== copy.top.uuid) return unreachableSurvey(observed, UNRELATED);
  const formerUrl = target.root + copy.top.url.slice(copy.top.root.length);
  const mustSwitch = formerUrl !== target.url;
  // Only an update shows whether an external has moved. With local changes that could conflict, so it is not tried
  // then.
  const mayHaveNews = copy.hasExternals && copy.localWork.length === 0;
  // Commits elsewhere in the repository raise its revision, and are no reason to update.
  const isCurrent = exact ? oldest === target.revision : !mayHaveNews && oldest >= Math.max(target.lastChanged, least);
  if (isUniform && !mustSwitch && isCurrent) return same;

  const differences = await Promise.all(
    copy.revisions.map((revision) => differencesTo(target, { url: formerUrl, revision }, context)),
  );
  return {
    revision: String(target.revision),
    relation: "behind",
    obstacles: findObstacles(checkout.path, copy, differences.flat()),
    async follow() {
      const move = mustSwitch ? ["switch", "--ignore-ancestry", pegged(target)] : ["update", `-r${target.revision}`];
      const externals = copy.localWork.length > 0 ? ["--ignore-externals"] : [];
      const args = [...move, ...externals, "--accept=postpone", "."];
      const output = await runSvn(context, args, { cwd: checkout.path, remote: url });
      requireArrival(!output.includes("Summary of conflicts"), "svn", output);
    },
  };
}

interface Difference {
  readonly path: string;
  /** Only a folder's properties differ, which says nothing of the files in it. */
  readonly isFolderProperty: boolean;
}

async function differencesTo(
  target: SvnEntry,
  from: Pick<SvnEntry, "url" | "revision">,
  context: VcsContext,
): Promise<Difference[]> {
  const range = [`--old=${pegged(from)}`, `--new=${pegged(target)}`];
  const args = ["diff", "--summarize", "--xml", "--notice-ancestry", ...range];
  const summary = parseXml(await runSvn(context, args, { remote: target.url }));
  return elementsNamed("path", summary).map(({ text, attributes }) => ({
    path: percentDecode(text).slice(percentDecode(from.url).length + 1) || ".",
    isFolderProperty: attributes.kind === "dir" && attributes.item === "none",
  }));
}

function findObstacles(root: string, { tracked, modified }: WorkingCopy, differences: Difference[]): string[] {
  const touched = differences.flatMap(({ path, isFolderProperty }) =>
    isFolderProperty && !modified.includes(path) ? [] : path,
  );
  // The root folder is always there, so it is an obstacle only if both sides have changed its properties.
  return [
    ...(touched.includes(".") && modified.includes(".") ? ["your changes to its properties would conflict"] : []),
    ...findCollisions(root, { touched: touched.filter((path) => path !== "."), tracked, modified }),
  ];
}

/** Offline, a working copy can only tell whether its revision is one that the configuration allows. */
export async function recall(checkout: Checkout, { observed, note }: SurveyRequest): Promise<Upstream | undefined> {
  const { exact, least } = parseRevision(checkout);
  const { revision } = observed;
  const isAsNoted = note?.position?.ref === checkout.ref && note?.position?.revision === revision;
  const isAllowed = exact ? exact === revision : Number(revision) >= least;
  return isAllowed || isAsNoted ? { revision, relation: "same" } : undefined;
}
