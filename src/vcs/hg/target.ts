// Finds the changeset that the configuration means.
import { codeOf } from "../../report/problem.js";
import { orMissingRef, splitAt } from "../common-steps.js";
import type { Checkout } from "../contract.js";
import { missingRef } from "../failure.js";
import { originOf } from "../repository-url.js";
import { type Changeset, type HgRepository, quoted, runHg } from "./command.js";

const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

/**
 * Call this after a pull. It asks upstream, because in the checkout the name may mean a local commit, or one from an
 * earlier URL.
 */
export async function findTarget(repository: HgRepository, checkout: Checkout, url: string): Promise<Changeset> {
  for (const tag of await tagsNewestFirst(repository, checkout.newestTagPrefix)) {
    try {
      return await lookUp(repository, tag, url);
    } catch (error) {
      // A tag that the developer has not pushed yet is passed over.
      if (codeOf(error) !== "missing-ref") throw error;
    }
  }
  return lookUp(repository, checkout.ref ?? "default", url);
}

async function lookUp(repository: HgRepository, ref: string, url: string): Promise<Changeset> {
  // For a repository on this machine hg evaluates the name as a revset, so it is quoted. A server takes the name
  // literally.
  const name = originOf(url) === undefined ? quoted(ref) : ref;
  const identify = runHg(repository.context, ["identify", `--rev=${name}`, "--template={id}", "--", url], {
    cwd: repository.path,
    remote: url,
  });
  const revision = await orMissingRef(identify, /(?:unknown|hidden|filtered) revision|ambiguous/, ref, url);
  const [target] = await repository.changesets(`id(${quoted(revision.trim())})`);
  if (!target) throw missingRef(ref, url);
  return target;
}

async function tagsNewestFirst(repository: HgRepository, prefix: string | undefined): Promise<string[]> {
  if (prefix === undefined) return [];
  const tags = await repository.run(["tags", "--template={ifeq(type, 'local', '', tag)}\\n"]);
  return splitAt("\n", tags)
    .filter((tag) => tag !== "tip" && tag.startsWith(prefix))
    .sort(NATURAL_ORDER.compare)
    .reverse();
}
