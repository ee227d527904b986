import { existsSync } from "node:fs";
import { join } from "node:path";
import { listFolder } from "../../../files/read-file.js";
import { isShallow } from "../read-from-disk.js";
import type { Repository } from "../repository.js";
import type { CacheEntry, Manifest } from "./entry.js";

/** Each clone that finds something new adds a pack, and many packs make git slow. */
const MOST_PACKS = 16;

/**
 * Stores a clone that git has just made. It still has its temporary name, so nobody has worked in it. `used` is the
 * manifest of the packs that it got from the cache.
 */
export async function fillFrom(clone: Repository, entry: CacheEntry, used?: Manifest): Promise<void> {
  const { common } = clone.folders;
  const [objects, packs] = [join(common, "objects"), join(common, "objects", "pack")];
  // git keeps what upstream sends in packs. Loose or borrowed objects come from elsewhere, such as a hook.
  const hasOtherObjects =
    listFolder(objects).some((name) => name !== "pack" && name !== "info") ||
    existsSync(join(objects, "info", "alternates"));
  const isPartial = listFolder(packs).some((name) => name.endsWith(".promisor"));
  if (hasOtherObjects || isPartial || isShallow(clone.folders)) return;
  const refs = [...(await clone.refs())].filter(([name]) => /^refs\/(?:remotes|tags)\//.test(name));
  if (refs.length === 0) return;
  const mustRepack = listFolder(packs).filter((name) => name.endsWith(".pack")).length > MOST_PACKS;
  if (mustRepack) await clone.run(["repack", "-a", "-d", "-n", "-q"]);
  const facts = { tips: [...new Set(refs.map(([, id]) => id))], usesLfs: existsSync(join(common, "lfs")) };
  await entry.replace(packs, facts, mustRepack ? undefined : used?.files);
}
