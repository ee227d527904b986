import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { listFolder } from "../../io/read-file.js";
import { inScratchFolder } from "../../io/temporary.js";
import { Repository } from "./repository.js";
import { userConfig } from "./user-config.js";

const COPIED = /^(?:config|packed-refs|shallow|refs|reftable|logs|info)(?:$|[/\\])/;
const COPIED_OF_WORKING_TREE = /^(?:HEAD|index|sharedindex\.\w+|config\.worktree|mxdev-journal\.json)$/;

/** Runs `action` on a scratch copy of the refs that borrows the objects, so that it can fetch and leave no trace. */
export function rehearse<T>(real: Repository, action: (standIn: Repository) => Promise<T>): Promise<T> {
  const { own, common } = real.folders;
  return inScratchFolder(async (scratch) => {
    cpSync(common, scratch, {
      recursive: true,
      filter: (path) => path === common || (COPIED.test(relative(common, path)) && !path.endsWith(".lock")),
    });
    for (const name of listFolder(own))
      if (COPIED_OF_WORKING_TREE.test(name)) cpSync(join(own, name), join(scratch, name), { preserveTimestamps: true });
    const alternates = join(scratch, "objects", "info", "alternates");
    mkdirSync(dirname(alternates), { recursive: true });
    writeFileSync(alternates, `${join(common, "objects")}\n`);
    const standIn = new Repository(real.path, real.context, scratch);
    await carryOverIncludes(real, standIn);
    return action(standIn);
  });
}

/** An `includeIf "gitdir:…"` does not match the scratch folder, and often holds the SSH key or the login to use. */
async function carryOverIncludes(real: Repository, standIn: Repository): Promise<void> {
  if (!(await userConfig(real.context)).some(([key]) => key.startsWith("includeif."))) return;
  const filesOf = async (repository: Repository): Promise<string[]> => {
    const listing = await repository.text(["config", "--list", "--name-only", "--show-scope", "--show-origin", "-z"]);
    return [...listing.matchAll(/(?:system|global)\0file:([^\0]+)\0/g)].map(([, path = ""]) =>
      resolve(real.path, path),
    );
  };
  const included = await filesOf(standIn);
  for (const path of new Set(await filesOf(real))) {
    if (!included.includes(path)) await standIn.run(["config", "--add", "include.path", path]);
  }
}
