import { dirname } from "node:path";
import { removeTree } from "../../files/temporary.js";
import type { SourceContext } from "../context.js";
import type { Checkout, Position } from "../contract.js";
import { CommandFailure, failedWith, missingRef } from "../failure.js";
import { cloneWithCache } from "./clone-cache/clone-with-cache.js";
import { MISSING_BRANCH } from "./clone-cache/run-clone.js";
import { configOfClone } from "./connection-config.js";
import { warnOfLfsPointers } from "./lfs.js";
import { setTag } from "./move.js";
import { candidates, commitPrefix } from "./ref-names.js";
import { track } from "./remotes.js";
import { Repository, runGit } from "./repository.js";
import { applySparse } from "./sparse.js";
import { updateSubmodules } from "./submodules.js";
import { fetchTarget } from "./target.js";

/** Clones a source. In the usual case, a branch or a tag, that takes one git command. */
export async function clone(checkout: Checkout, folder: string, context: SourceContext): Promise<Position> {
  const { url, ref, isPinned, submodules } = checkout;
  const isName = !isPinned && !commitPrefix(checkout) && !/^(?:refs\/|HEAD$)/.test(ref ?? "");
  const isCloned = isName && (await cloneNamed(checkout, folder, context));
  if (!isCloned && isName && ref !== undefined) throw missingRef(ref, url);
  if (!isCloned) await runClone(checkout, folder, context, isName ? [] : ["--no-checkout"]);
  const repository = new Repository(folder, context);
  if (!isName) await checkOutRevision(repository, checkout);
  if (checkout.sparse) await applySparse(repository, checkout);
  const head = await repository.head();
  if (head.revision === "") throw missingRef(ref ?? "main", url);
  await warnOfLfsPointers(repository);
  if (submodules !== "never") await updateSubmodules(repository, { isRecursive: submodules === "recursive", url });
  return head;
}

/** False when upstream has no branch or tag of that name. */
async function cloneNamed(checkout: Checkout, folder: string, context: SourceContext): Promise<boolean> {
  try {
    await runClone(checkout, folder, context, [`--branch=${checkout.ref ?? "main"}`]);
    return true;
  } catch (error) {
    // Matching git's message only saves a request. If git words it differently, the remote is asked.
    if (!failedWith(error, MISSING_BRANCH) && !(await lacksRef(checkout, folder, context, error))) throw error;
    removeTree(folder);
    return false;
  }
}

/** After a clone has failed for no known reason: whether the remote answers, and has no such branch or tag. */
async function lacksRef(
  { url, ref = "main" }: Checkout,
  folder: string,
  context: SourceContext,
  failure: unknown,
): Promise<boolean> {
  if (!(failure instanceof CommandFailure) || failure.code !== "vcs-failed" || failure.problems[0]?.hint) return false;
  const [NO_MATCH, FAILED] = [2, 128];
  const args = ["ls-remote", "--exit-code", "--", url, ...candidates(ref)];
  const config = await configOfClone(url, folder, context);
  const { exitCode } = await runGit(context, dirname(folder), args, {
    remote: url,
    config,
    accept: [NO_MATCH, FAILED],
  });
  return exitCode === NO_MATCH;
}

async function runClone(
  checkout: Checkout,
  folder: string,
  context: SourceContext,
  refOptions: readonly string[],
): Promise<void> {
  const { url, depth, filter, sparse, pushUrls } = checkout;
  const options = [
    ...["--origin=origin", ...refOptions],
    ...(sparse ? ["--sparse"] : []),
    ...pushUrls.map((pushUrl) => `--config=remote.origin.pushurl=${pushUrl}`),
  ];
  await cloneWithCache({ url, folder, cwd: dirname(folder), depth, filter, options }, context);
}

async function checkOutRevision(repository: Repository, checkout: Checkout): Promise<void> {
  const { url } = checkout;
  const { branch, revision, tag } = await fetchTarget(repository, checkout, { url, remote: "origin" });
  await repository.run(
    ["checkout", "--quiet", "--no-recurse-submodules", ...(branch ? ["-B", branch] : ["--detach"]), revision],
    { remote: url },
  );
  if (tag) await setTag(repository, tag);
  if (branch) await track(repository, branch, revision, url);
}
