// What can be read from a repository's files without starting git.
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { listFolder, readText } from "../../io/read-file.js";
import type { Position } from "../contract.js";

export const OBJECT_ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;

export interface GitFolders {
  /** This working tree's own data: HEAD, the index, operations in progress. */
  readonly own: string;
  /** What all working trees of the repository share: objects, refs, the configuration. */
  readonly common: string;
}

/** Undefined unless `path` is the root of a working tree. */
export function findFolders(path: string): GitFolders | undefined {
  const dotGit = join(path, ".git");
  if (!existsSync(dotGit)) return undefined;
  const link = statSync(dotGit).isFile() ? /^gitdir: (.*)/.exec(readText(dotGit) ?? "")?.[1] : ".git";
  const own = link && resolve(path, link);
  if (!own || !existsSync(join(own, "HEAD"))) return undefined;
  return { own, common: resolve(own, readText(join(own, "commondir"))?.trim() ?? ".") };
}

export function isShallow({ common }: GitFolders): boolean {
  return existsSync(join(common, "shallow"));
}

/** Every direct ref, packed or loose. Empty for a reftable repository. */
export function readRefs({ common }: GitFolders): Map<string, string> {
  const refs = new Map<string, string>();
  for (const [, id = "", name = ""] of (readText(join(common, "packed-refs")) ?? "").matchAll(/^(\w+) (refs\/.*)$/gm)) {
    refs.set(name, id);
  }
  const addLoose = (name: string): void => {
    const path = join(common, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      for (const entry of listFolder(path)) addLoose(`${name}/${entry}`);
      return;
    }
    const id = readText(path)?.trim() ?? "";
    if (OBJECT_ID.test(id)) refs.set(name, id);
    else refs.delete(name);
  };
  addLoose("refs");
  return refs;
}

/** Undefined when only git can tell. */
export function readHead(
  folders: GitFolders,
  refs: ReadonlyMap<string, string> = readRefs(folders),
): Position | undefined {
  const head = readText(join(folders.own, "HEAD"))?.trim() ?? "";
  const branch = /^ref: refs\/heads\/(.+)$/.exec(head)?.[1];
  const revision = branch === undefined ? head : (refs.get(`refs/heads/${branch}`) ?? "");
  return OBJECT_ID.test(revision) ? { branch, revision } : undefined;
}

function reflogOf({ common }: GitFolders, ref: string): string {
  const log = join(common, "logs", ref);
  return (existsSync(log) && statSync(log).isFile() && readText(log)) || "";
}

/** Every commit that a ref has pointed to, as far as its reflog goes. `git reflog` omits the value before the first entry. */
export function formerValues(folders: GitFolders, ref: string): string[] {
  return [...reflogOf(folders, ref).matchAll(/^(\w+) (\w+) /gm)]
    .flatMap((entry) => entry.slice(1))
    .filter((id) => /[^0]/.test(id));
}

/** The commits that a remote-tracking ref got only from `git push`, never from a fetch. */
export function onlyPushedValues(folders: GitFolders, ref: string): string[] {
  const entries = [...reflogOf(folders, ref).matchAll(/^\w+ (\w+) [^\t\n]*\t?(.*)$/gm)];
  const valuesWhere = (isPush: boolean): string[] =>
    entries.flatMap(([, id = "", reason]) => ((reason === "update by push") === isPush ? id : []));
  const fetched = new Set(valuesWhere(false));
  return valuesWhere(true).filter((id) => !fetched.has(id));
}

/** Whether the latest thing that happened to a ref was a fetch that took it forward from one commit to the other. */
export function wasFastForwarded(folders: GitFolders, ref: string, from: string, to: string): boolean {
  const latest = reflogOf(folders, ref).trimEnd().split("\n").at(-1) ?? "";
  return latest.startsWith(`${from} ${to} `) && latest.endsWith(": fast-forward");
}

/** What the clone checked out, if the reflog of this ref still says. */
export function clonedValue(folders: GitFolders, ref: string): string[] {
  return /^0+ (\w+) [^\t\n]*\tclone: /.exec(reflogOf(folders, ref))?.slice(1) ?? [];
}

/** What the last fetch brought from elsewhere, also when it stored it under no ref. */
export function lastFetchedValues({ own }: GitFolders): string[] {
  const entries = (readText(join(own, "FETCH_HEAD")) ?? "").matchAll(/^(\w+)\t.*' of (?!\.$)/gm);
  return [...entries].map(([, id = ""]) => id);
}

const OPERATIONS: Readonly<Record<string, string>> = {
  "rebase-merge": "rebase",
  "rebase-apply": "rebase",
  MERGE_HEAD: "merge",
  CHERRY_PICK_HEAD: "cherry-pick",
  REVERT_HEAD: "revert",
  sequencer: "cherry-pick or revert",
  BISECT_LOG: "bisection",
};

export function operationInProgress({ own }: GitFolders): string | undefined {
  return Object.entries(OPERATIONS).find(([file]) => existsSync(join(own, file)))?.[1];
}
