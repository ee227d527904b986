// The project as uv sees it. mxdev maintains `pyproject.toml` only if it has `managed = true` in `[tool.uv]`.
import { isUtf8 } from "node:buffer";
import { join } from "node:path";
import { readBytes } from "../files/read-file.js";
import { MxdevError } from "../report/problem.js";
import type { JsonObject } from "../text/json.js";
import { lookUp, readToml } from "../text/toml-data.js";
import type { Workspace } from "./workspace.js";

/** Sections and settings of `mx.ini` that start with this belong to the uv support. */
export const UV_NAMESPACE = "uv";
export const PYPROJECT = "pyproject.toml";

export interface UvProject extends ManagedFile {
  readonly directory: string;
  readonly workspace: Workspace;
}

interface ManagedFile {
  readonly text: string;
  readonly data: JsonObject;
}

export function readManagedFile(directory: string): ManagedFile | undefined {
  const bytes = readBytes(join(directory, PYPROJECT), PYPROJECT, "limited");
  // A file that does not speak of being managed need not be valid. Dropping NUL bytes lets a UTF-16 file through, so
  // that it gets a proper error.
  if (!bytes || !/\bmanaged["']?\s*=/.test(bytes.toString("latin1").replaceAll("\0", ""))) return undefined;
  if (!isUtf8(bytes)) {
    const message = "this is not UTF-8, as TOML has to be";
    throw new MxdevError({ code: "invalid-toml", message, place: { file: PYPROJECT }, hint: "Save it as UTF-8." });
  }
  const text = bytes.toString("utf8");
  const data = readToml(text, PYPROJECT);
  return lookUp(data, "tool", "uv", "managed") === true ? { text, data } : undefined;
}

export async function readUvProject(directory: string): Promise<UvProject | undefined> {
  const file = readManagedFile(directory);
  return file && { ...file, directory, workspace: await (await import("./workspace.js")).findWorkspace(directory) };
}
