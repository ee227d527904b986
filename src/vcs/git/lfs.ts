import { join } from "node:path";
import { listFolder, readBytes, readText } from "../../files/read-file.js";
import { someOf } from "../../report/text.js";
import type { GitFolders } from "./read-from-disk.js";
import type { Repository } from "./repository.js";
import { statsInside } from "./working-tree.js";

const POINTER_START = "version https://git-lfs.github.com/spec/";
const LARGEST_POINTER_BYTES = 1024;

/** Where Git LFS is not set up, git checks out a short pointer in place of each large file, and says nothing. */
export async function warnOfLfsPointers(repository: Repository): Promise<void> {
  if (!mayHaveAttributes(repository.folders)) return;
  const pointers = (await repository.entries(["ls-files", "-z", "--", ":(attr:filter=lfs)"])).filter((path) => {
    const stats = statsInside(repository.path, path);
    const isSmallFile = stats?.isFile() && stats.size <= LARGEST_POINTER_BYTES;
    return isSmallFile && readText(join(repository.path, path))?.startsWith(POINTER_START);
  });
  if (pointers.length === 0) return;
  repository.context.warn(`these files are only Git LFS pointers, without their content: ${someOf(pointers)}`, {
    code: "lfs-pointers",
    hint: "Install git-lfs, and run `git lfs install` and `git lfs pull` in the checkout.",
  });
}

/** The index holds every file's name as plain bytes, which spares most checkouts a git process. */
function mayHaveAttributes({ own }: GitFolders): boolean {
  const isSplit = listFolder(own).some((name) => name.startsWith("sharedindex."));
  return isSplit || (readBytes(join(own, "index"))?.includes("attributes\0") ?? true);
}
