import { join } from "node:path";
import { readText } from "../../files/read-file.js";
import type { GitFolders } from "./read-from-disk.js";
import type { ConfigEntry } from "./user-config.js";

const HEADER = /^\[([a-z][a-z-]*)(?: "([^"\\]*)")?\]$/i;
const SETTING = /^([a-z][a-z\d-]*)[ \t]*=[ \t]*([^\t\r"\\#;]*)$/i;

/**
 * A repository's own configuration, read without git. Undefined if a line needs more than the simplest syntax, such as
 * quotes, or if anything is included.
 */
export function readPlainConfig({ common }: GitFolders): ConfigEntry[] | undefined {
  const entries: ConfigEntry[] = [];
  let prefix: string | undefined;
  for (const padded of (readText(join(common, "config")) ?? "").split("\n")) {
    const line = padded.replace(/^[ \t]+|[ \t\r]+$/g, "");
    if (/^(?:[#;]|$)/.test(line)) continue;
    const [, section, subsection] = HEADER.exec(line) ?? [];
    const [, key, value = ""] = SETTING.exec(line) ?? [];
    if (section && !/^include/i.test(section))
      prefix = section.toLowerCase() + (subsection === undefined ? "" : `.${subsection}`);
    else if (key && prefix) entries.push([`${prefix}.${key.toLowerCase()}`, value]);
    else return undefined;
  }
  return entries;
}
