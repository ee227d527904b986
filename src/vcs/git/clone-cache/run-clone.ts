// The `git clone` command itself.

import type { SourceContext } from "../../context.js";
import { redirectTo } from "../local-mirror.js";
import { type GitOptions, runGit } from "../repository.js";
import type { ConfigEntry } from "../user-config.js";

export interface CloneRequest {
  readonly url: string;
  readonly folder: string;
  /** Where the repository goes, if not into the folder's `.git`. */
  readonly store?: string;
  readonly cwd: string;
  readonly depth: number | undefined;
  readonly filter?: string;
  readonly options: readonly string[];
  readonly env?: GitOptions["env"];
}

export interface CloneJob extends CloneRequest {
  readonly config: readonly ConfigEntry[];
  readonly context: SourceContext;
}

export const MISSING_BRANCH = /Remote branch .* not found/;

/** git does not download the objects that the repository `reference` has. */
export async function cloneFromHost(job: CloneJob, reference?: string): Promise<void> {
  const { url, config, env, context, cwd } = job;
  const options = ["--progress", ...(reference ? [`--reference=${reference}`] : [])];
  await runGit(context, cwd, cloneArguments(job, options), { remote: url, config, env });
}

/** Clones from a local repository, while the clone records the host's URL as if it came from there. */
export async function cloneFromFolder(job: CloneJob, local: string): Promise<void> {
  const { url, context, cwd } = job;
  // Git LFS follows the redirection too, and finds nothing. That has to fail, so that the host gets its turn.
  const env = { ...job.env, GIT_LFS_SKIP_DOWNLOAD_ERRORS: "0" };
  const settings = [...redirectTo(local, cwd, url), "-c", "lfs.skipDownloadErrors=false"];
  await runGit(context, cwd, [...settings, ...cloneArguments(job, [])], { env });
}

function cloneArguments({ url, folder, store, depth, filter, options }: CloneJob, more: readonly string[]): string[] {
  return [
    ...["clone", ...options, ...more],
    // git ignores `--depth` and `--filter` when it can copy the files of a local repository.
    ...(depth || filter ? ["--no-local"] : []),
    ...(depth ? [`--depth=${depth}`] : []),
    ...(filter ? [`--filter=${filter}`] : []),
    ...(store ? [`--separate-git-dir=${store}`] : []),
    ...["--", url, folder],
  ];
}
