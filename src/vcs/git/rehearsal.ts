import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { listFolder } from "../../io/read-file.js";
import { removeTree } from "../../io/temporary.js";
import { Repository } from "./repository.js";

const COPIED = /^(?:config|packed-refs|shallow|refs|reftable|logs|info)(?:$|[/\\])/;
const COPIED_OF_WORKING_TREE = /^(?:HEAD|index|sharedindex\.\w+|config\.worktree)$/;

/** Runs `action` on a scratch copy of the refs that borrows the objects, so that it can fetch and leave no trace. */
export async function rehearse<T>(real: Repository, action: (standIn: Repository) => Promise<T>): Promise<T> {
  const { own, common } = real.folders;
  const scratch = mkdtempSync(join(tmpdir(), "mxdev-dry-run-"));
  try {
    cpSync(common, scratch, {
      recursive: true,
      filter: (path) => path === common || COPIED.test(relative(common, path)),
    });
    for (const name of listFolder(own))
      if (COPIED_OF_WORKING_TREE.test(name)) cpSync(join(own, name), join(scratch, name));
    const alternates = join(scratch, "objects", "info", "alternates");
    mkdirSync(dirname(alternates), { recursive: true });
    writeFileSync(alternates, `${join(common, "objects")}\n`);
    return await action(new Repository(real.path, real.context, scratch));
  } finally {
    removeTree(scratch);
  }
}
