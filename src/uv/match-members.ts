import { resolve } from "node:path";
import { glob } from "tinyglobby";
import { isStringArray } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";

/** The folders that the `members` of a `[tool.uv.workspace]` table match, without those that `exclude` matches. */
export async function matchMembers(root: string, table: unknown): Promise<string[]> {
  const match = async (key: string): Promise<string[]> => {
    const patterns = lookUp(table, key);
    const options = { cwd: root, onlyDirectories: true, expandDirectories: false };
    return (await glob(isStringArray(patterns) ? patterns : [], options)).map((path) => resolve(root, path));
  };
  const excluded = await match("exclude");
  return (await match("members")).filter((folder) => !excluded.includes(folder)).sort();
}
