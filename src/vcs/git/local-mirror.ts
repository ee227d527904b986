// A temporary bare repository with the refs that a host has just listed. git can clone or fetch from it in the host's
// place, and checks the objects as it would the host's.
import { writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { withForwardSlashes } from "../../files/paths.js";
import { createEmptyRepository } from "./connection-config.js";
import { isSha256 } from "./listing/wire-format.js";
import type { Advertisement } from "./ref-names.js";
import { allowsProtocol, type ConfigEntry } from "./user-config.js";

/** With these settings, git would get other refs from a local repository than from the host. */
const CHANGES_REFS = /^(?:transfer|uploadpack)\.hiderefs$/;

export function allowsMirror(url: string, config: readonly ConfigEntry[], env: NodeJS.ProcessEnv): boolean {
  // An `insteadOf` of the user's for the whole URL would win over the one that leads git to the mirror.
  const isInTheWay = ([key, value]: ConfigEntry): boolean =>
    CHANGES_REFS.test(key) || (key.endsWith(".insteadof") && value === url);
  return allowsProtocol("file", config, env) && !config.some(isInTheWay);
}

/** The caller adds the objects. */
export function createMirror(folder: string, { refs, head }: Advertisement): void {
  createEmptyRepository(folder);
  writeFileSync(join(folder, "packed-refs"), [...refs].map(([name, id]) => `${id} ${name}\n`).join(""));
  if (head) writeFileSync(join(folder, "HEAD"), `ref: ${head}\n`);
  if ([...refs.values()].some(isSha256))
    writeFileSync(join(folder, "config"), "[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n");
}

/** The options that make a git in `cwd` use the mirror, while it still records `url` as the remote's. */
export function redirectTo(mirror: string, cwd: string, url: string): string[] {
  // `-c` would take an `=` in the full path for the start of the value.
  return ["-c", `url../${withForwardSlashes(relative(cwd, mirror))}.insteadOf=${url}`];
}
