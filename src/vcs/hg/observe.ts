import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { readText } from "../../files/read-file.js";
import { splitAt } from "../common-steps.js";
import type { Note, Observation } from "../contract.js";
import { readIniValues } from "../ini-file.js";
import { isLocalPath } from "../repository-url.js";
import { localWorkOf } from "../survey-results.js";
import { type HgRepository, quoted } from "./command.js";

const OPERATIONS: Readonly<Record<string, string>> = {
  rebasestate: "rebase",
  "histedit-state": "histedit",
  graftstate: "graft",
  shelvedstate: "restore of a shelf",
  updatestate: "checkout",
  "bisect.state": "bisection",
};

export async function observe(repository: HgRepository, note: Note | undefined): Promise<Observation> {
  const template = "--template={p1.node}\\n{p2.rev}\\n{revset(unpublished)|count}\\n{branch}";
  const unpublished = `--config=templatealias.unpublished="${unpublishedRevset(".", note)}"`;
  const state = await repository.run([unpublished, "log", "--rev=wdir()", template]);
  const [revision = "", secondParent, commits, branch] = splitAt("\n", state);
  const unfinished = Object.entries(OPERATIONS).find(([file]) => existsSync(join(repository.path, ".hg", file)));
  const { default: url, ...others } = await readPaths(repository);
  return {
    revision,
    branch,
    url,
    otherUrls: Object.values(others),
    localWork: localWorkOf({
      operation: unfinished?.[1] ?? (secondParent === "-1" ? undefined : "merge"),
      changedFiles: (await changedFiles(repository)).length,
      commits: Number(commits),
    }),
  };
}

/**
 * The revset of the developer's own commits. A non-publishing server sends drafts too, so those up to the noted
 * revision are left out.
 */
export function unpublishedRevset(head: string, note: Note | undefined): string {
  const noted = note?.position?.revision ?? "";
  return `(::${head} and not public())${/^[0-9a-f]{40}$/.test(noted) ? ` - ::id(${quoted(noted)})` : ""}`;
}

export async function changedFiles(repository: HgRepository): Promise<string[]> {
  return splitAt("\0", await repository.run(["status", "-mard", "--subrepos", "--no-status", "--print0"]));
}

export function hgrcOf(path: string): string {
  return join(path, ".hg", "hgrc");
}

async function readPaths(repository: HgRepository): Promise<Record<string, string>> {
  const hgrc = hgrcOf(repository.path);
  const paths = readIniValues(hgrc, "paths");
  if (/^%/m.test(readText(hgrc) ?? "")) {
    // The file has `%include` or `%unset` lines, so only hg can say what the default path is.
    const effective = (await repository.run(["config", "paths.default"], { accept: [1] })).trim();
    paths.set("default", effective);
  }
  return Object.fromEntries(
    [...paths]
      .filter(([name, url]) => url !== "" && !/[:%]/.test(name))
      .map(([name, url]) => [name, isLocalPath(url) ? resolve(repository.path, url) : url]),
  );
}
