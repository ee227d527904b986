// The note is `mxdev.json` in a checkout's metadata folder. It records the URL and ref that mxdev last set there.
import { join } from "node:path";
import { readText } from "../files/read-file.js";
import { writeFiles } from "../files/write-files.js";
import { hideSecretsLike } from "../report/redact.js";
import { formatJson, isObject, isStringArray, parseObject, stringOrNothing } from "../text/json.js";
import type { Note } from "../vcs/contract.js";

const FILE = "mxdev.json";
const VERSION = 1;

/**
 * A note that is damaged, or from a newer release, counts as missing. mxdev then treats the checkout as one it did not
 * make.
 */
export function readNote(metadataFolder: string): Note | undefined {
  const stored = parseObject(readText(join(metadataFolder, FILE)));
  if (stored?.version !== VERSION) return undefined;
  const { ref, branch, revision } = isObject(stored.position) ? stored.position : ({} as Record<string, unknown>);
  const url = stringOrNothing(stored.url);
  // The checkout's remote may still hold an earlier token, which no variable has any more.
  if (url !== undefined) hideSecretsLike(url);
  return {
    url,
    pushUrls: isStringArray(stored.pushUrls) ? stored.pushUrls : [],
    sparse: isStringArray(stored.sparse) ? stored.sparse : undefined,
    isUntouched: stored.isUntouched === true || undefined,
    position:
      typeof revision === "string"
        ? { ref: stringOrNothing(ref), branch: stringOrNothing(branch), revision }
        : undefined,
  };
}

export function writeNote(metadataFolder: string, { url, pushUrls, sparse, isUntouched, position }: Note): void {
  const path = join(metadataFolder, FILE);
  const content = formatJson({ version: VERSION, url, pushUrls, sparse, isUntouched, position });
  if (readText(path) !== content) writeFiles([{ path, content }]);
}
