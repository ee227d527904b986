import type { Adapter } from "../built-in.js";
import { clone } from "./clone.js";
import { findFolders } from "./disk.js";
import { journalled } from "./journal.js";
import { observe } from "./observe.js";
import { repoint, setPushUrls } from "./remotes.js";
import { Repository } from "./repository.js";
import { recall, survey } from "./survey.js";
import { userConfig } from "./user-config.js";

export const git: Adapter = {
  warmUp: userConfig,
  hasAskpass: async (context) => (await userConfig(context)).some(([key]) => key === "core.askpass"),
  metadataFolder: (path) => findFolders(path)?.own,
  clone,
  observe: (checkout, note, context) => observe(new Repository(checkout.path, context), checkout, note),
  survey: (checkout, request, context) => survey(new Repository(checkout.path, context), checkout, request),
  recall: (checkout, request, context) => recall(new Repository(checkout.path, context), checkout, request),
  repoint(checkout, observed, context) {
    const repository = new Repository(checkout.path, context);
    return journalled(repository, undefined, () => repoint(repository, checkout, observed));
  },
  setPushUrls(checkout, urls, context) {
    const repository = new Repository(checkout.path, context);
    return journalled(repository, undefined, () => setPushUrls(repository, urls));
  },
  isCurrent: async (checkout, note, context) => (await import("./shortcut.js")).isCurrent(checkout, note, context),
};
