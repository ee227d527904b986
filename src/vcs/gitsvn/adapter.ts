import { mkdirSync } from "node:fs";
import { MxdevError } from "../../report/problem.js";
import type { Adapter } from "../built-in-adapter.js";
import { markedFolder, warnOfBranch } from "../common-steps.js";
import { Repository } from "../git/repository.js";
import { operationInProgress } from "../git/working-tree.js";
import { isSameRepository } from "../repository-url.js";
import { localWorkOf } from "../survey-results.js";
import { asUrl, parseRevision } from "../svn/revision.js";
import { Mirror } from "./mirror.js";
import { survey } from "./survey.js";

export const gitsvn: Adapter = {
  metadataFolder: (path) => markedFolder(path, ".git", "svn"),
  async clone(checkout, folder, context) {
    warnOfBranch(checkout, context);
    const { exact } = parseRevision(checkout);
    const url = asUrl(checkout.url);
    mkdirSync(folder);
    const mirror = new Mirror(folder, context);
    // `git init` comes first, or git svn would take an enclosing repository for its own.
    await mirror.git(["init", "--quiet"]);
    await mirror.gitSvn(["init", "--", url], url);
    await mirror.gitSvn(["fetch"], url);
    const target = await mirror.findTarget(checkout, await mirror.tracking(url));
    if (exact) await mirror.moveTo(target, undefined);
    return { branch: await mirror.branch(), revision: String(target.revision) };
  },
  async observe({ path, url }, _note, context) {
    const mirror = new Mirror(path, context);
    const tracking = await mirror.tracking(url);
    const [base] = await mirror.svnCommits("HEAD", 1);
    const branch = await mirror.branch();
    return {
      branch,
      isDetached: branch === undefined,
      revision: String(base?.revision ?? 0),
      // git svn cannot change a URL. So another spelling of the configured one must not be reported as a difference.
      url: isSameRepository(tracking.url, url) ? url : tracking.url,
      localWork: localWorkOf({
        operation: await operationInProgress(new Repository(path, context)),
        changedFiles: (await mirror.changedFiles()).length,
        commits: await mirror.countOwn("HEAD"),
      }),
    };
  },
  survey: (checkout, request, context) => survey(new Mirror(checkout.path, context), checkout, request),
  async repoint() {
    const hint = "Move the checkout away to get a new one.";
    throw new MxdevError({ code: "obstacle", message: "git svn cannot change a checkout's URL", hint });
  },
};
