import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from "node:fs";
import { codeOf, MxdevError, messageOf } from "../report/problem.js";
import { utf8Text } from "../text/decode.js";
import { enforce, LIMITS } from "../text/limits.js";
import { decodeNames, encodeNames } from "./name-bytes.js";

const REMEDIES: Readonly<Record<string, string>> = {
  EACCES: "Check the permissions of the file and its folder.",
  EPERM: "Check the permissions of the file and its folder.",
  EROFS: "The file system is read-only: work in a folder that can be written.",
  ENOSPC: "Free some disk space and run again.",
  EDQUOT: "Free some disk space and run again.",
  EISDIR: "Name a file, not a folder.",
};

export function fileError(verb: string, name: string, cause: unknown): MxdevError {
  if (cause instanceof MxdevError) return cause;
  const reason = messageOf(cause).replace(/^[A-Z]+: ([^,]+),.*/s, "$1");
  const hint = REMEDIES[codeOf(cause) ?? ""] ?? "Check the path.";
  return new MxdevError({ code: "file-error", message: `cannot ${verb} ${name}: ${reason}`, hint }, { cause });
}

function isAbsent(error: unknown): boolean {
  return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
}

const chunk = Buffer.allocUnsafe(64 * 1024);

/** Undefined when there is no such file. Reads in pieces, since a device or a pipe has no size to check first. */
export function readBytes(path: string, name: string = path, limit: "limited" | "whole" = "whole"): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(encodeNames(path), "r");
    const pieces: Buffer[] = [];
    for (let total = 0; ; ) {
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(pieces);
      total += length;
      if (limit === "limited") enforce(LIMITS.fileBytes, total, name);
      pieces.push(Buffer.from(chunk.subarray(0, length)));
    }
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw fileError("read", name, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

export function readText(path: string): string | undefined {
  const bytes = readBytes(path);
  return bytes && utf8Text(bytes);
}

/** The names in a folder; none when there is no such folder. */
export function listFolder(path: string): string[] {
  try {
    const names = readdirSync(encodeNames(path));
    // Node puts U+FFFD for a byte that is not UTF-8. Only then is the slower way through bytes needed.
    if (!names.some((name) => name.includes("\ufffd"))) return names;
    return readdirSync(encodeNames(path), "buffer").map(decodeNames);
  } catch (error) {
    if (isAbsent(error)) return [];
    throw fileError("list", path, error);
  }
}
