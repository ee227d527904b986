import { existsSync } from "node:fs";
import { join } from "node:path";

/** The folders in which the built-in systems keep their own data. */
export const VCS_FOLDERS: readonly string[] = [".git", ".hg", ".svn", ".bzr", "_darcs"];

/** Whether one of the built-in version control systems keeps its data in this folder. */
export function isWorkingCopy(path: string): boolean {
  return VCS_FOLDERS.some((folder) => existsSync(join(path, folder)));
}
