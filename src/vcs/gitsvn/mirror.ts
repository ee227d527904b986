// A git repository that `git svn` fills: its commits name the Subversion revisions that they came from.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { cannotStart } from "../../process/child.js";
import { MxdevError } from "../../report/problem.js";
import { splitAt } from "../common-steps.js";
import type { Checkout, CommandOptions, VcsContext } from "../contract.js";
import { failedWith, missingRef } from "../failure.js";
import { isSameRepository } from "../repository-url.js";
import { info } from "../svn/command.js";
import { parseRevision } from "../svn/revision.js";

export interface SvnCommit {
  readonly id: string;
  readonly revision: number;
}

/** A folder in Subversion, and the ref that mirrors it. */
export interface Tracking {
  readonly remote: string;
  readonly url: string;
  readonly ref: string;
}

export class Mirror {
  readonly path: string;
  readonly context: VcsContext;

  constructor(path: string, context: VcsContext) {
    this.path = path;
    this.context = context;
  }

  async git(args: readonly string[], options: CommandOptions = {}): Promise<string> {
    // With GIT_DIR, git does not look for an enclosing repository.
    const env = { GIT_OPTIONAL_LOCKS: "0", GIT_DIR: existsSync(join(this.path, ".git")) ? ".git" : undefined };
    return (await this.context.run("git", args, { ...options, cwd: this.path, env })).stdout;
  }

  async gitSvn(args: readonly string[], url: string): Promise<void> {
    try {
      await this.git(["svn", ...args], { remote: url });
    } catch (error) {
      if (!failedWith(error, /is not a git command/)) throw error;
      throw cannotStart("git-svn", Object.assign(new Error("not installed", { cause: error }), { code: "ENOENT" }));
    }
  }

  /** The tracked folder that has this URL, or else the first that git svn tracks. */
  async tracking(url: string): Promise<Tracking> {
    const pattern = "^svn-remote\\..*\\.(url|fetch)$";
    const config = await this.git(["config", "--get-regexp", pattern], { accept: [1] });
    const urls = new Map([...config.matchAll(/^svn-remote\.(.*)\.url (.*)$/gm)].map(([, name, base]) => [name, base]));
    const all = [...config.matchAll(/^svn-remote\.(.*)\.fetch (.*):(refs\/.*)$/gm)].map(
      ([, remote = "", folder, ref = ""]) => ({
        remote,
        ref,
        url: [urls.get(remote), folder].filter(Boolean).join("/"),
      }),
    );
    const tracking = all.find((candidate) => isSameRepository(candidate.url, url)) ?? all[0];
    if (tracking) return tracking;
    const hint = "Move it away to get a clone.";
    throw new MxdevError({ code: "not-a-checkout", message: "git svn tracks nothing in this repository", hint });
  }

  /** The commits that came from Subversion, newest first. */
  async svnCommits(tip: string, limit = -1): Promise<SvnCommit[]> {
    const filter = ["--first-parent", "--grep=^git-svn-id: ", `--max-count=${limit}`, "--ignore-missing"];
    const log = await this.git(["log", "-z", "--no-show-signature", "--format=%H%n%B", ...filter, tip, "--"]);
    return splitAt("\0", log).map((entry) => ({
      id: entry.slice(0, entry.indexOf("\n")),
      revision: Number([...entry.matchAll(/^git-svn-id: .*@(\d+) /gm)].at(-1)?.[1]),
    }));
  }

  /**
   * Finds the commit for the configured revision. Only revisions that changed the folder have one, so it is the last up
   * to that number.
   */
  async findTarget(checkout: Checkout, { ref, url }: Tracking): Promise<SvnCommit> {
    const { exact, least } = parseRevision(checkout);
    const commits = await this.svnCommits(ref, exact ? -1 : 1);
    const target = commits.find(({ revision }) => exact === undefined || revision <= Number(exact));
    const needed = Math.max(least, Number(exact ?? 0));
    // For a revision after the folder's last change, only the Subversion server knows whether it exists.
    const exists = needed <= (commits[0]?.revision ?? 0) || needed <= (await newestRevision(this.context, url));
    if (!target || !exists) throw missingRef(checkout.ref ?? "HEAD", url);
    return target;
  }

  async branch(): Promise<string | undefined> {
    return (await this.git(["symbolic-ref", "--quiet", "--short", "HEAD"], { accept: [1] })).trim() || undefined;
  }

  async count(...range: string[]): Promise<number> {
    return Number(await this.git(["rev-list", "--count", ...range, "--"]));
  }

  /** Counts the commits that Subversion does not have. */
  countOwn(...tips: string[]): Promise<number> {
    return this.count(...tips, "--not", "--remotes");
  }

  async changedFiles(): Promise<string[]> {
    const status = await this.git(["status", "--porcelain", "-z", "--untracked-files=no", "--no-renames"]);
    return splitAt("\0", status).map((entry) => entry.slice(3));
  }

  /** Checks a commit out, on `branch` or detached. The branch must be at that commit or behind it. */
  async moveTo({ id }: SvnCommit, branch: string | undefined): Promise<void> {
    const how = branch === undefined ? ["--detach"] : ["-B", branch];
    await this.git(["checkout", "--quiet", "--no-overwrite-ignore", ...how, id, "--"]);
  }
}

async function newestRevision(context: VcsContext, url: string): Promise<number> {
  const [{ revision }] = await info(context, ["--", `${url}@HEAD`], { remote: url });
  return revision;
}
