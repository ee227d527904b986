import { join } from "node:path";
import { readText } from "../../files/read-file.js";
import type { GitFolders } from "./read-from-disk.js";
import type { ConfigEntry } from "./user-config.js";

const HEADER = /^\[([a-z]+)(?: "([^"\\]*)")?\]$/;
const SETTING = /^\t([a-zA-Z][\w-]*) = ([^\s"\\#;]+)$/;

/**
 * A repository's own configuration, read without git. Undefined unless every line is as git itself writes the simplest
 * ones, and nothing is included.
 */
export function readPlainConfig({ common }: GitFolders): ConfigEntry[] | undefined {
  const entries: ConfigEntry[] = [];
  let prefix: string | undefined;
  for (const line of (readText(join(common, "config")) ?? "").split("\n").filter(Boolean)) {
    const [, section, subsection] = HEADER.exec(line) ?? [];
    const [, key, value = ""] = SETTING.exec(line) ?? [];
    if (section && !section.startsWith("include"))
      prefix = subsection === undefined ? section : `${section}.${subsection}`;
    else if (key && prefix) entries.push([`${prefix}.${key.toLowerCase()}`, value]);
    else return undefined;
  }
  return entries;
}
