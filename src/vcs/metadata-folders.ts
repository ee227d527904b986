/** The folders in which the built-in systems keep their own data. */
export const METADATA_FOLDERS: readonly string[] = [".git", ".hg", ".svn", ".bzr", "_darcs"];
