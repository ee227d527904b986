import { markedFolder } from "../common-steps.js";
import type { VcsAdapter } from "../contract.js";
import { readIniValues, writeIniValues } from "../ini-file.js";
import { isSameRepository } from "../repository-url.js";
import { HgRepository, runHg } from "./command.js";
import { hgrcOf, observe } from "./observe.js";
import { survey, update } from "./survey.js";
import { findTarget } from "./target.js";

export const hg: VcsAdapter = {
  metadataFolder: (path) => markedFolder(path, ".hg", "requires"),
  async clone(checkout, folder, context) {
    const { url } = checkout;
    await runHg(context, ["clone", "--noupdate", "--", url, folder], { remote: url });
    const repository = new HgRepository(folder, context);
    const target = await findTarget(repository, checkout, url);
    await update(repository, target.revision, url);
    return target;
  },
  observe: ({ path }, note, context) => observe(new HgRepository(path, context), note),
  survey: (checkout, request, context) => survey(new HgRepository(checkout.path, context), checkout, request),
  async repoint({ path, url }, { url: former }) {
    const names = readIniValues(hgrcOf(path), "paths");
    let name = "previous";
    for (let serial = 2; names.has(name) && names.get(name) !== former; serial++) name = `previous${serial}`;
    const kept = former === undefined || isSameRepository(former, url) ? {} : { [name]: former };
    writeIniValues(hgrcOf(path), "paths", { default: url, ...kept });
  },
};
