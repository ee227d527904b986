import { markedFolder, wantedRevision, warnOfBranch } from "../common-steps.js";
import type { VcsAdapter } from "../contract.js";
import { localWorkOf } from "../survey-results.js";
import { ancestry, askRevision, changes, readParent, readTip, writeParent } from "./branch.js";
import { runBzr } from "./command.js";
import { survey } from "./survey.js";

export const bzr: VcsAdapter = {
  metadataFolder: (path) => markedFolder(path, ".bzr", "checkout"),
  async clone(checkout, folder, context) {
    const { url } = checkout;
    warnOfBranch(checkout, context);
    const isPinned = wantedRevision(checkout) !== undefined;
    const pin = isPinned ? [`--revision=${await askRevision(context, checkout, url)}`] : [];
    // Without `--standalone`, the history would go into an enclosing shared repository.
    const args = ["branch", "--standalone", ...pin, "--", url, folder];
    await runBzr(context, args, { remote: url });
    writeParent(folder, url);
    return { revision: readTip(folder) };
  },
  async observe({ path }, note, context) {
    const url = readParent(path);
    const revision = readTip(path);
    const { paths, isMerging } = await changes(context, path);
    // Bazaar keeps no record of upstream. So commits after the noted revision count as local, until upstream is asked.
    const noted = note?.position?.revision ?? revision;
    const sinceNoted = noted === revision ? 0 : (await ancestry(context, path)).indexOf(noted);
    // If the noted revision is not in the history, the number is unknown. One is assumed, which protects the checkout.
    const commits = sinceNoted < 0 ? 1 : sinceNoted;
    const operation = isMerging ? "merge" : undefined;
    return { url, revision, localWork: localWorkOf({ operation, changedFiles: paths.length, commits }) };
  },
  survey,
  repoint: async ({ path, url }) => writeParent(path, url),
};
