import { join } from "node:path";
import { listFolder } from "../../files/read-file.js";
import type { Repository } from "./repository.js";
import { statsOf } from "./working-tree.js";

type EntryKind = "absent" | "file" | "submodule";

/** One path that differs between two commits. A symbolic link counts as a file. */
export interface Change {
  readonly path: string;
  readonly before: EntryKind;
  readonly after: EntryKind;
  readonly oldId: string;
  readonly newId: string;
  readonly oldMode: string;
  readonly newMode: string;
}

/** The changes come in the order of the index, which is also the order in which git writes files. */
export async function changesBetween(repository: Repository, from: string, to: string): Promise<Change[]> {
  if (from === to || from === "") return [];
  const raw = await repository.text(["diff-tree", "-r", "-z", "--no-renames", "--ignore-submodules=none", from, to]);
  return [...raw.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w+\0([^\0]+)\0/g)].map(
    ([, oldMode = "", newMode = "", oldId = "", newId = "", path = ""]) => ({
      path,
      before: kindOf(oldMode),
      after: kindOf(newMode),
      oldId,
      newId,
      oldMode,
      newMode,
    }),
  );
}

function kindOf(mode: string): EntryKind {
  if (mode === "000000") return "absent";
  return mode === "160000" ? "submodule" : "file";
}

/** The file at `path`, or every file in the folder at `path`. A `.git` folder counts as one file. */
export function filesAt(root: string, path: string): string[] {
  const stats = statsOf(join(root, path));
  if (!stats) return [];
  if (!stats.isDirectory() || path.endsWith("/.git")) return [path];
  return listFolder(join(root, path)).flatMap((name) => filesAt(root, `${path}/${name}`));
}
