// Which changeset the configuration means.
import { orMissingRef, splitAt } from "../adapter-parts.js";
import type { Checkout } from "../contract.js";
import { missingRef } from "../failure.js";
import { originOf } from "../repository-url.js";
import { type Changeset, type HgRepository, quoted, runHg } from "./command.js";

const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

/** Upstream is asked, since here the name may mean a local commit or one from an earlier URL. Call it after a pull. */
export async function findTarget(repository: HgRepository, checkout: Checkout, url: string): Promise<Changeset> {
  const ref = (await newestTag(repository, checkout.newestTagPrefix)) ?? checkout.ref ?? "default";
  // A server looks a name up as it is, but for a repository on this machine hg evaluates it.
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

async function newestTag(repository: HgRepository, prefix: string | undefined): Promise<string | undefined> {
  if (prefix === undefined) return undefined;
  const tags = await repository.run(["tags", "--template={ifeq(type, 'local', '', tag)}\\n"]);
  return splitAt("\n", tags)
    .filter((tag) => tag !== "tip" && tag.startsWith(prefix))
    .sort(NATURAL_ORDER.compare)
    .at(-1);
}
