import { cpSync, existsSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { removeTree } from "../../io/temporary.js";
import { Repository } from "./repository.js";

const COPIED = /^(?:config|packed-refs|shallow|refs|reftable|logs)(?:$|[/\\])/;

/** Runs `action` on a scratch copy of the refs that borrows the objects, so that it can fetch and leave no trace. */
export async function rehearse<T>(real: Repository, action: (standIn: Repository) => Promise<T>): Promise<T> {
  const { own, common } = real.folders;
  const scratch = mkdtempSync(join(tmpdir(), "mxdev-dry-run-"));
  try {
    cpSync(common, scratch, {
      recursive: true,
      filter: (path) => path === common || COPIED.test(relative(common, path)),
    });
    for (const name of ["HEAD", "index"]) if (existsSync(join(own, name))) cpSync(join(own, name), join(scratch, name));
    const alternates = join(scratch, "objects", "info", "alternates");
    mkdirSync(dirname(alternates), { recursive: true });
    writeFileSync(alternates, `${join(common, "objects")}\n`);
    return await action(new Repository(real.path, real.context, scratch));
  } finally {
    removeTree(scratch);
  }
}
