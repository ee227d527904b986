import type { Adapter } from "../built-in-adapter.js";
import type { SourceContext } from "../context.js";
import type { Checkout } from "../contract.js";
import { removeExpiredEntries } from "./clone-cache/folder.js";
import { listTagsAndBranches } from "./fetch-refs.js";
import { observe } from "./observe.js";
import { isHeadAtUrl } from "./published.js";
import { findFolders } from "./read-from-disk.js";
import { repoint, setPushUrls } from "./remotes.js";
import { Repository } from "./repository.js";
import { changeSparse, findSparseObstacles } from "./sparse.js";
import { recoverWithSubmodules } from "./submodules.js";
import { recall, survey } from "./survey.js";
import { rewriteUrl, userConfig } from "./user-config.js";

const repositories = new WeakMap<SourceContext, Repository>();

/** Each context serves one checkout. Its steps share one `Repository`, and with it the status that was last seen. */
function open({ path }: Checkout, context: SourceContext): Repository {
  const repository = repositories.get(context) ?? new Repository(path, context);
  repositories.set(context, repository);
  return repository;
}

export const git: Adapter = {
  preload: userConfig,
  hasAskpass: async (context) => (await userConfig(context)).some(([key]) => key === "core.askpass"),
  isLoggedIn: async ({ url }, context) =>
    (await import("./ssh/hosts.js")).isLoggedInAt(rewriteUrl(url, await userConfig(context)), context.session),
  removeExpired: ({ log }) => removeExpiredEntries(log),
  metadataFolder: (path) => findFolders(path)?.own,
  sharedFolder: (path) => findFolders(path)?.common,
  clone: async (checkout, folder, context) => (await import("./clone.js")).clone(checkout, folder, context),
  recover: (checkout, context) => recoverWithSubmodules(open(checkout, context)),
  observe: (checkout, note, context) => observe(open(checkout, context), checkout, note),
  survey: (checkout, request, context) => survey(open(checkout, context), checkout, request),
  recall: (checkout, request, context) => recall(open(checkout, context), checkout, request),
  repoint: (checkout, observed, context) => repoint(open(checkout, context), checkout, observed),
  setPushUrls: (checkout, urls, context) => setPushUrls(open(checkout, context), urls),
  isRevisionAtUrl: (checkout, note, context) => isHeadAtUrl(open(checkout, context), checkout, note),
  findSparseObstacles: (checkout, context) => findSparseObstacles(open(checkout, context), checkout),
  applySparse: (checkout, context) => changeSparse(open(checkout, context), checkout),
  listRefs: listTagsAndBranches,
  findOwnContent: async (checkout, request, context) =>
    (await import("./own-content.js")).findOwnContent(open(checkout, context), request),
  isCurrent: async (checkout, note, context) =>
    (await import("./is-up-to-date.js")).isCurrent(open(checkout, context), checkout, note),
};
