import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { listFolder } from "../../files/read-file.js";
import { inScratchFolder } from "../../files/temporary.js";
import { Repository } from "./repository.js";
import { userConfig } from "./user-config.js";

const SHARED_FILES = /^(?:HEAD|config|packed-refs|shallow|refs|reftable|logs|info)$/;
const WORKING_TREE_FILES =
  /^(?:HEAD|reftable|logs|info|index|sharedindex\.\w+|config\.worktree|mxdev-journal\.json|\w+_HEAD|rebase-\w+|sequencer|BISECT_LOG)$/;

/**
 * Runs `action` on a scratch copy of the repository's refs, which borrows its objects. A fetch there leaves the
 * checkout as it is.
 */
export function inDryRunRepository<T>(real: Repository, action: (scratchCopy: Repository) => Promise<T>): Promise<T> {
  const { own, common } = real.folders;
  return inScratchFolder(async (scratch) => {
    // A linked working tree has its own HEAD and index, in a folder apart from the shared refs.
    const folders = { common: scratch, own: own === common ? scratch : join(scratch, "linked") };
    copyFiles(common, folders.common, (name) => SHARED_FILES.test(name));
    copyFiles(
      own,
      folders.own,
      (name) => WORKING_TREE_FILES.test(name) && (own !== common || !SHARED_FILES.test(name)),
    );
    if (own !== common) writeFileSync(join(folders.own, "commondir"), "..\n");
    const alternates = join(scratch, "objects", "info", "alternates");
    mkdirSync(dirname(alternates), { recursive: true });
    writeFileSync(alternates, `${join(common, "objects")}\n`);
    const scratchCopy = new Repository(real.path, real.context, folders);
    await carryOverIncludes(real, scratchCopy);
    return action(scratchCopy);
  });
}

function copyFiles(from: string, to: string, isWanted: (name: string) => boolean): void {
  const options = { recursive: true, preserveTimestamps: true, filter: (path: string) => !path.endsWith(".lock") };
  for (const name of listFolder(from).filter(isWanted)) cpSync(join(from, name), join(to, name), options);
}

/**
 * Includes the files of an `includeIf "gitdir:…"`, which does not match the scratch folder. They often name the SSH key
 * or the login.
 */
async function carryOverIncludes(real: Repository, scratchCopy: Repository): Promise<void> {
  if (!(await userConfig(real.context)).some(([key]) => key.startsWith("includeif."))) return;
  const filesOf = async (repository: Repository): Promise<string[]> => {
    const listing = await repository.text(["config", "--list", "--name-only", "--show-scope", "--show-origin", "-z"]);
    return [...listing.matchAll(/(?:system|global)\0file:([^\0]+)\0/g)].map(([, path = ""]) =>
      resolve(real.path, path),
    );
  };
  const included = await filesOf(scratchCopy);
  for (const path of new Set(await filesOf(real))) {
    if (!included.includes(path)) await scratchCopy.run(["config", "--add", "include.path", path]);
  }
}
