import { existsSync } from "node:fs";
import { join } from "node:path";

const VCS_FOLDERS = [".git", ".hg", ".svn", ".bzr", "_darcs"];

/** Whether one of the built-in version control systems keeps its data in this folder. */
export function isWorkingCopy(path: string): boolean {
  return VCS_FOLDERS.some((folder) => existsSync(join(path, folder)));
}
