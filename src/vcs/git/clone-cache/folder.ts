// Locates the machine's clone cache, and removes its expired entries.
import { chmodSync, lstatSync, mkdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { fileError, listFolder } from "../../../files/read-file.js";
import { ownerOfTemporary, removeTree } from "../../../files/temporary.js";
import type { Log } from "../../../report/log.js";
import { MxdevError, messageOf } from "../../../report/problem.js";
import { configuredPath, isFalse } from "../user-config.js";

const DAY_MS = 24 * 60 * 60 * 1000;
const UNUSED_LIMIT_MS = 30 * DAY_MS;
const OWNER_ONLY = 0o700;
const ENTRY_NAME = /^[0-9a-f]{32}$/;

export function cacheFolder(): string {
  const { MXDEV_CACHE_DIR, XDG_CACHE_HOME = "", LOCALAPPDATA } = process.env;
  // CI systems do not expand the `~` in a variable, as a shell would.
  if (MXDEV_CACHE_DIR) return configuredPath(MXDEV_CACHE_DIR, process.cwd());
  if (isAbsolute(XDG_CACHE_HOME)) return join(XDG_CACHE_HOME, "mxdev");
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "mxdev", "Cache");
  const home = homedir();
  if (isAbsolute(home))
    return join(home, process.platform === "darwin" ? join("Library", "Caches") : ".cache", "mxdev");
  const hint = "Set HOME or MXDEV_CACHE_DIR.";
  throw new MxdevError({ code: "invalid-value", message: "there is no home folder for the cache", hint });
}

export function isCacheOn(): boolean {
  return isFalse(process.env.MXDEV_NO_CACHE || "false");
}

/** The user may name a folder that holds other things, so mxdev keeps to this one inside it. */
function entriesFolder(): string {
  return join(cacheFolder(), "clones-v1");
}

/** Creates the folder of the entries if needed. It throws unless nobody else can read or change that folder. */
export function openEntriesFolder(): string {
  const folder = entriesFolder();
  // The folders above, such as `~/.cache`, keep the default mode, because other programs use them.
  mkdirSync(dirname(cacheFolder()), { recursive: true });
  mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
  const { uid, mode } = statSync(folder);
  if (!process.getuid) return folder;
  if (uid !== process.getuid()) throw new Error(`${folder} belongs to another user`);
  // A cache that a CI system has restored may have lost its mode.
  if (mode & 0o077) chmodSync(folder, OWNER_ONLY);
  return folder;
}

/** An entry's modification time is when it was last used. */
export function removeExpiredEntries(log: Log): void {
  if (!isCacheOn()) return;
  try {
    for (const { path, isEntry } of listContents()) {
      const age = Date.now() - (lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
      if (age > (isEntry ? UNUSED_LIMIT_MS : DAY_MS)) removeTree(path);
    }
  } catch (error) {
    log.debug("clone-cache", `cannot tidy the clone cache: ${messageOf(error)}`);
  }
}

/** Returns how many repositories the cache held. */
export function emptyCache(): number {
  const contents = listContents();
  for (const { path } of contents) {
    try {
      removeTree(path);
    } catch (error) {
      throw fileError("remove", path, error);
    }
  }
  return contents.filter(({ isEntry }) => isEntry).length;
}

/** The entries, and the unfinished ones of other runs. */
function listContents(): { path: string; isEntry: boolean }[] {
  const folder = entriesFolder();
  return listFolder(folder).flatMap((name) => {
    const isEntry = ENTRY_NAME.test(name);
    return isEntry || ownerOfTemporary(name) ? { path: join(folder, name), isEntry } : [];
  });
}
