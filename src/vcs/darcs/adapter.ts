import { join } from "node:path";
import { readText } from "../../files/read-file.js";
import { writeFiles } from "../../files/write-files.js";
import { markedFolder, wantedRevision, warnOfBranch } from "../common-steps.js";
import type { VcsAdapter } from "../contract.js";
import { localWorkOf } from "../survey-results.js";
import {
  addPublished,
  changedFiles,
  locationOf,
  readLog,
  readPublished,
  revisionOf,
  runDarcs,
  wantedPatches,
  without,
} from "./patches.js";
import { survey } from "./survey.js";

export const darcs: VcsAdapter = {
  metadataFolder: (path) => markedFolder(path, "_darcs", "format"),
  async clone(checkout, folder, context) {
    const { url } = checkout;
    warnOfBranch(checkout, context);
    const flags = ["--complete", "--set-default"];
    if (wantedRevision(checkout) !== undefined) {
      flags.push(`--to-hash=${revisionOf(wantedPatches(await readLog(context, url), checkout, url))}`);
    }
    await runDarcs(context, ["clone", ...flags, locationOf(url), folder], { remote: url });
    const patches = await readLog(context, folder);
    addPublished(folder, patches);
    return { revision: revisionOf(patches) };
  },
  async observe({ path }, _note, context) {
    const patches = await readLog(context, path);
    const isRebasing = readText(join(path, "_darcs", "format"))?.includes("rebase-in-progress");
    return {
      url: readText(defaultRepoFile(path))?.trim() || undefined,
      revision: revisionOf(patches),
      localWork: localWorkOf({
        operation: isRebasing ? "rebase" : undefined,
        changedFiles: (await changedFiles(context, path)).length,
        commits: without(patches, readPublished(path) ?? patches).length,
      }),
    };
  },
  survey,
  async repoint({ path, url }) {
    writeFiles([{ path: defaultRepoFile(path), content: `${locationOf(url)}\n` }]);
  },
};

function defaultRepoFile(path: string): string {
  return join(path, "_darcs", "prefs", "defaultrepo");
}
