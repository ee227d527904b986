// The configuration that decides where git connects and how it logs in. It can differ for each checkout. Mostly it does
// not, and then no git has to start to find it out.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { readText } from "../../files/read-file.js";
import { removeTree, temporaryPath } from "../../files/temporary.js";
import { codeOf } from "../../report/problem.js";
import type { SourceContext } from "../context.js";
import { readPlainConfig } from "./plain-config.js";
import type { GitFolders } from "./read-from-disk.js";
import { type ConfigEntry, parseEntries, userConfig } from "./user-config.js";

export const LIST_CONFIG = ["config", "--list", "-z"];

const CONNECTION_KEY = /^(?:(?:url|http|protocol|credential|ssh|transfer)\.|core\.sshcommand$)/;
const CONNECTION_TEXT = /\[\s*(?:url|http|protocol|credential|ssh|transfer|uploadpack|remote|include)|sshcommand/i;

const verdicts = new WeakMap<readonly ConfigEntry[], boolean>();

/**
 * Undefined when git has to be asked. That includes every checkout with connection settings of its own, because git
 * ignores those if the checkout belongs to another user.
 */
export async function configWithoutGit(
  folders: GitFolders,
  context: SourceContext,
): Promise<ConfigEntry[] | undefined> {
  const [user, own] = [await userConfig(context), readPlainConfig(folders)];
  if (!own || dependsOnRepository(user) || own.some(([key]) => CONNECTION_KEY.test(key))) return undefined;
  const hasWorktreeConfig = own.some(([key]) => key === "extensions.worktreeconfig");
  if (hasWorktreeConfig && mayAffectConnections(join(folders.own, "config.worktree"))) return undefined;
  return [...user, ...own];
}

/** The configuration under which git will clone `url` into `folder`. */
export async function configOfClone(url: string, folder: string, context: SourceContext): Promise<ConfigEntry[]> {
  const user = await userConfig(context);
  if (!dependsOnRepository(user)) return user;
  // An `includeIf` looks at the repository's path or URL, so git is shown an empty repository beside the future one.
  const scratch = temporaryPath(dirname(folder));
  try {
    const gitFolder = join(scratch, ".git");
    createEmptyRepository(gitFolder);
    const args = ["-c", `remote.origin.url=${url}`, ...LIST_CONFIG];
    return parseEntries((await context.run("git", args, { env: { GIT_DIR: gitFolder } })).stdout);
  } finally {
    removeTree(scratch);
  }
}

/** Creates the least that git takes for a bare repository. */
export function createEmptyRepository(folder: string): void {
  for (const name of ["objects", "refs"]) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, "HEAD"), "ref: refs/heads/main\n");
}

function dependsOnRepository(user: readonly ConfigEntry[]): boolean {
  const verdict =
    verdicts.get(user) ?? user.some(([key, path]) => key.startsWith("includeif.") && mayAffectConnections(path));
  verdicts.set(user, verdict);
  return verdict;
}

/** Most files that are included on a condition only set a name and an e-mail address. */
function mayAffectConnections(path: string): boolean {
  if (!isAbsolute(path) || /[/\\]~/.test(path)) return true;
  try {
    return CONNECTION_TEXT.test(readText(path) ?? "");
  } catch (error) {
    // git minds an unreadable file only where its condition holds.
    if (codeOf(error) === "file-error") return true;
    throw error;
  }
}
