import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { type Line, parseIni, textOf } from "../config/ini.js";
import type { Documents } from "../documents/documents.js";
import { localFile } from "../documents/location.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import { problemsOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { stringOrNothing } from "../text/json.js";
import type { NamedMainPackage } from "./disabling-rules.js";
import { parseStatement } from "./statement.js";

/** The `main-package` lines that are local folders and state their name. */
export async function nameMainPackages(
  lines: readonly Line[],
  documents: Documents,
  session: Session,
): Promise<NamedMainPackage[]> {
  const named: NamedMainPackage[] = [];
  for (const line of lines) {
    const folder = folderOf(line.text, session.directory);
    try {
      const name = folder && (await statedName(folder, documents, session.directory));
      if (name && isPackageName(name)) named.push({ ...line, key: normalizeName(name) });
    } catch (error) {
      for (const problem of problemsOf(error)) {
        session.log.warn({ ...problem, message: `the main package's name is unknown: ${problem.message}` });
      }
    }
  }
  return named;
}

function folderOf(line: string, directory: string): string | undefined {
  const statement = parseStatement(line);
  if (statement.kind !== "install") return undefined;
  const path = statement.target
    .replace(/;.*/, "")
    .trim()
    .replace(/\[[^[\]]*\]$/, "");
  // To pip, a bare word is a package on the index, even if a folder has that name.
  if (!statement.isEditable && !/^\.|[/\\]/.test(path)) return undefined;
  const folder = resolve(
    directory,
    path.replace(/^file:(?:\/\/)?([^#]*).*/, (_, rest: string) => percentDecode(rest)),
  );
  return existsSync(folder) && statSync(folder).isDirectory() ? folder : undefined;
}

async function statedName(folder: string, documents: Documents, directory: string): Promise<string | undefined> {
  const pyproject = await documents.load(localFile(directory, join(folder, "pyproject.toml")), "offline");
  if (pyproject.text?.includes("name")) {
    const { parseToml, valueAt } = await import("../text/toml.js");
    const name = stringOrNothing(valueAt(parseToml(pyproject.text, pyproject.location.name), "project", "name"));
    if (name) return name;
  }
  const setup = await documents.load(localFile(directory, join(folder, "setup.cfg")), "offline");
  const entry = parseIni(setup.text ?? "", setup.location.name)
    .sections.get("metadata")
    ?.entries.get("name");
  return entry && textOf(entry.lines).trim();
}
