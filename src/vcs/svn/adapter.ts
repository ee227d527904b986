import { basename, dirname } from "node:path";
import { markedFolder, warnOfBranch } from "../common-steps.js";
import type { VcsAdapter } from "../contract.js";
import { findTarget, info, pegged, runSvn } from "./command.js";
import { recall, survey } from "./survey.js";
import { readWorkingCopy } from "./working-copy.js";

export const svn: VcsAdapter = {
  metadataFolder: (path) => markedFolder(path, ".svn", "wc.db"),
  async clone(checkout, folder, context) {
    warnOfBranch(checkout, context);
    const target = await findTarget(context, checkout, checkout.url);
    // The folder is given by its bare name, because releases of svn disagree on what an `@` in a path means.
    const options = { cwd: dirname(folder), remote: checkout.url };
    await runSvn(context, ["checkout", "--", pegged(target), basename(folder)], options);
    return { revision: String(target.revision) };
  },
  async observe({ path }, _note, context) {
    const { top, revisions, localWork } = await readWorkingCopy(path, context);
    return { url: top.url, revision: String(revisions.at(-1) ?? top.revision), localWork };
  },
  survey,
  recall,
  /**
   * Relocates the working copy to the repository's new address. A new path within the repository is left to `follow`.
   */
  async repoint(checkout, _observed, context) {
    const { path, url } = checkout;
    const [{ root: former }] = await info(context, ["."], { cwd: path });
    const { root } = await findTarget(context, checkout, url);
    if (root !== former) await runSvn(context, ["relocate", "--", former, root, "."], { cwd: path, remote: url });
  },
};
