// pip's settings for indexes. Its files apply first, then its variables, and then the options in the requirements.
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { parseIni, textOf } from "../config/ini.js";
import { readText } from "../files/read-file.js";
import { isReadable, projectEnvironments } from "../python-environment/find-environments.js";
import { logicalLines } from "../requirements/logical-lines.js";
import type { LineOption } from "../requirements/pip-options.js";
import { parseStatement } from "../requirements/statement.js";

export interface IndexSettings {
  /** The index that replaces the public one, if any. */
  readonly main: string | undefined;
  readonly extra: readonly string[];
  readonly findLinks: readonly string[];
  /** Whether `no-index` is set. */
  readonly isDisabled: boolean;
}

const FILE_NAME = process.platform === "win32" ? "pip.ini" : "pip.conf";

export function pipIndexSettings(lines: readonly string[], directory: string): IndexSettings {
  const stored = readFiles(directory);
  const setting = (key: string): string =>
    process.env[`PIP_${key.toUpperCase().replaceAll("-", "_")}`] || (stored.get(key) ?? "");
  const words = (key: string): string[] => setting(key).split(/\s+/).filter(Boolean);
  let [main, extra] = [words("index-url")[0], words("extra-index-url")];
  const findLinks = words("find-links");
  let isDisabled = /^(?:1|y|yes|t|true|on)$/i.test(setting("no-index").trim());
  for (const { name, value = "" } of optionsIn(lines)) {
    if (name === "index-url" || name === "pypi-url") [main, extra] = [value, []];
    else if (name === "extra-index-url") extra.push(value);
    else if (name === "find-links") findLinks.push(value);
    else if (name === "no-index") isDisabled = true;
  }
  return { main, extra, findLinks, isDisabled };
}

function optionsIn(lines: readonly string[]): LineOption[] {
  return [...logicalLines(lines.join("\n"))].flatMap(({ code }) => {
    const statement = code.startsWith("-") ? parseStatement(code) : undefined;
    return statement?.kind === "options" ? statement.options : [];
  });
}

/** A value in [install] beats one in [global], whichever file each is in. */
function readFiles(directory: string): Map<string, string> {
  const files = configurationFiles(directory)
    .filter(isReadable)
    .map((path) => parseIni(readText(path) ?? "", path).sections);
  const entries = ["global", "install"].flatMap((name) =>
    files.flatMap((sections) => [...(sections.get(name)?.entries ?? [])]),
  );
  return new Map(
    entries.map(([key, { lines }]) => [key.toLowerCase().replaceAll("_", "-").replace(/^--/, ""), textOf(lines)]),
  );
}

/** From the weakest to the strongest: the system's, the user's, the virtualenv's, and the one in PIP_CONFIG_FILE. */
function configurationFiles(directory: string): string[] {
  const { PIP_CONFIG_FILE: named, XDG_CONFIG_DIRS, XDG_CONFIG_HOME, APPDATA, ProgramData } = process.env;
  if (named === "/dev/null" || named?.toLowerCase() === "nul") return [];
  const inPipFolders = (...parents: (string | undefined)[]): string[] =>
    parents.flatMap((parent) => (parent ? join(parent, "pip", FILE_NAME) : []));
  const system = [
    ...inPipFolders(...(XDG_CONFIG_DIRS || "/etc/xdg").split(delimiter), ProgramData, "/Library/Application Support"),
    "/etc/pip.conf",
  ];
  const user = [
    join(homedir(), ".pip", FILE_NAME),
    ...inPipFolders(
      XDG_CONFIG_HOME || join(homedir(), ".config"),
      APPDATA,
      join(homedir(), "Library", "Application Support"),
    ),
  ];
  const site = projectEnvironments(directory)
    .slice(0, 1)
    .map(({ prefix }) => join(prefix, FILE_NAME));
  return named && isReadable(named) ? [...system, ...site, named] : [...system, ...user, ...site];
}
