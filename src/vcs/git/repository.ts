import { dirname } from "node:path";
import { silenceLimitMs } from "../../io/patience.js";
import { MxdevError } from "../../report/problem.js";
import type { SourceContext } from "../context.js";
import type { Position, RunOptions, RunResult } from "../contract.js";
import { findFolders, type GitFolders, readHead } from "./disk.js";
import { rewriteUrl, userConfig } from "./user-config.js";

interface GitOptions extends Omit<RunOptions, "cwd"> {
  readonly input?: string;
}

/** Keeps a partial clone from asking the network for an object that is merely being looked for. */
const LOCAL_ONLY = { GIT_NO_LAZY_FETCH: "1" };

/** What follows a transfer (checkout, LFS, hooks) may be silent for long. */
const TRANSFER_DONE = /Receiving objects: 100%|Resolving deltas|Cloning into '.*\n(?:.*\n)?done\./;

export async function runGit(
  context: SourceContext,
  cwd: string,
  args: readonly string[],
  options: GitOptions = {},
): Promise<RunResult> {
  const { spawnGit } = await import("./spawn.js");
  const remote = options.remote && rewriteUrl(options.remote, await userConfig(context));
  const reportsProgress = args.includes("--progress") || args[0] === "ls-remote";
  const env = {
    GIT_HTTP_LOW_SPEED_LIMIT: "1",
    GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil((4 * silenceLimitMs()) / 1000)),
    ...context.environment,
    // Looking must not write, and a damaged checkout must not lead git to a repository around it.
    GIT_OPTIONAL_LOCKS: "0",
    GIT_CEILING_DIRECTORIES: dirname(cwd),
    ...options.env,
  };
  const supervision = {
    signal: context.signal,
    silenceMs: reportsProgress ? context.silenceMs : undefined,
    quietAfter: TRANSFER_DONE,
  };
  return context.execute("git", args, { ...options, remote }, () =>
    spawnGit(args, { cwd, env, input: options.input, ...supervision }),
  );
}

/** A working tree, and git to run in it. */
export class Repository {
  readonly path: string;
  readonly folders: GitFolders;
  readonly context: SourceContext;
  readonly #env: GitOptions["env"];

  /** `standIn` is a git folder to use in place of the working tree's own. */
  constructor(path: string, context: SourceContext, standIn?: string) {
    const folders = standIn ? { own: standIn, common: standIn } : findFolders(path);
    if (!folders) throw new MxdevError({ code: "not-a-checkout", message: `${path} is not a git checkout` });
    this.path = path;
    this.folders = folders;
    this.context = context;
    this.#env = standIn ? { GIT_DIR: standIn, GIT_WORK_TREE: path } : {};
  }

  run(args: readonly string[], options: GitOptions = {}): Promise<RunResult> {
    return runGit(this.context, this.path, args, { ...options, env: { ...this.#env, ...options.env } });
  }

  async text(args: readonly string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.replace(/\n$/, "");
  }

  /** The commit that a revision names, if it is here. */
  async commit(revision: string): Promise<string | undefined> {
    const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`];
    const { exitCode, stdout } = await this.run(args, { accept: [1, 128], env: LOCAL_ONLY });
    return exitCode === 0 && /^\w+\n$/.test(stdout) ? stdout.trim() : undefined;
  }

  async head(): Promise<Position> {
    const onDisk = readHead(this.folders);
    if (onDisk) return onDisk;
    const branch = await this.text(["branch", "--show-current"]);
    return { branch: branch || undefined, revision: (await this.commit("HEAD")) ?? "" };
  }

  /** Full name → object. */
  async refs(...patterns: string[]): Promise<Map<string, string>> {
    const listing = await this.text(["for-each-ref", "--format=%(refname) %(objectname)", ...patterns]);
    return new Map([...listing.matchAll(/^(.+) (\w+)$/gm)].map(([, name = "", id = ""]) => [name, id]));
  }

  /** How many commits `tips` have that neither the `known` commits nor the refs of `knownRefs` have. */
  async countBeyond(
    tips: readonly string[],
    known: readonly string[],
    knownRefs: readonly string[] = [],
  ): Promise<number> {
    const input = `${[...tips, ...new Set(known.map((id) => `^${id}`))].join("\n")}\n`;
    const args = ["rev-list", "--count", "--ignore-missing", "--stdin", "--not", ...knownRefs];
    return Number(await this.text(args, { input, env: LOCAL_ONLY }));
  }
}
