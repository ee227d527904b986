// The packages that a line installs from a folder, as `-e .[test]` does.
import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { parseExtras, parseMarker } from "../pep508/requirement.js";
import { parseStatement } from "./statement.js";

export interface FolderLine {
  readonly folder: string;
  readonly extras: readonly string[];
  readonly markerKey: string;
}

/** Undefined unless the line names a folder that exists. */
export function parseFolderLine(line: string, directory: string): FolderLine | undefined {
  const parsed = parsePathLine(line, directory);
  return parsed && existsSync(parsed.folder) && statSync(parsed.folder).isDirectory() ? parsed : undefined;
}

/** Undefined unless the line names a local path, whatever is there. */
export function parsePathLine(line: string, directory: string): FolderLine | undefined {
  const statement = parseStatement(line);
  if (statement.kind !== "install") return undefined;
  const named = statement.requirement;
  if (named?.url?.startsWith("file:") && !named.url.includes("${")) {
    return { folder: folderAt(named.url, directory), extras: named.extras, markerKey: named.markerKey };
  }
  const [location = "", marker = ""] = statement.target.split(/;(.*)/s);
  const [path = "", extras = ""] = location.trim().split(/\[([^[\]]*)\]$/);
  // To pip, a bare word is a package on the index, even if a folder has that name.
  if (!statement.isEditable && !/^\.|^file:|[/\\]/.test(path)) return undefined;
  if (/^(?!file:)[\w+]{2,}:|\$\{| @ /.test(path)) return undefined;
  const folder = folderAt(path, directory);
  return { folder, extras: parseExtras(extras) ?? [], markerKey: parseMarker(marker)?.markerKey ?? "" };
}

function folderAt(pathOrUrl: string, directory: string): string {
  const [, path, fragment = ""] = /^file:(?:\/\/)?([^#]*)(.*)/.exec(pathOrUrl) ?? [];
  if (path === undefined) return resolve(directory, pathOrUrl);
  return resolve(directory, percentDecode(path), /[#&]subdirectory=([^&]*)/.exec(fragment)?.[1] ?? "");
}
