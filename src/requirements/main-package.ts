import type { Line } from "../config/ini.js";
import { LocalPackages } from "../packages/local-packages.js";
import { normalizeName } from "../pep508/name.js";
import type { Session } from "../session.js";
import type { NamedMainPackage } from "./disabling-rules.js";
import { parseFolderLine } from "./local-folders.js";

/** The `main-package` lines that are local folders and state their name. */
export function nameMainPackages(lines: readonly Line[], { directory, log }: Session): NamedMainPackage[] {
  const packages = new LocalPackages(directory);
  return lines.flatMap((line) => {
    const folder = parseFolderLine(line.text, directory)?.folder;
    if (!folder) return [];
    for (const problem of packages.problemsOf(folder)) {
      log.warn({ ...problem, message: `the main package's name is unknown: ${problem.message}` });
    }
    const name = packages.nameOf(folder);
    return name ? { ...line, key: normalizeName(name) } : [];
  });
}
