import { dirname } from "node:path";
import { silenceLimitMs } from "../../http/timeouts.js";
import { type Finished, type ProgramOptions, runProgram } from "../../process/child.js";
import { MxdevError } from "../../report/problem.js";
import { type SourceContext, subcommandOf } from "../context.js";
import type { CommandOptions, Position } from "../contract.js";
import { CommandFailure } from "../failure.js";
import { configWithoutGit, LIST_CONFIG } from "./connection-config.js";
import { findFolders, type GitFolders, hasRefFiles, readHead, readRefs } from "./read-from-disk.js";
import { branchOf } from "./ref-names.js";
import { withoutRepeatingRefusal } from "./refused-login.js";
import { parseSshUrl } from "./ssh/address.js";
import { allowsProtocol, type ConfigEntry, parseEntries, rewriteUrl, userConfig } from "./user-config.js";

export interface GitOptions
  extends Omit<CommandOptions, "cwd">,
    Pick<ProgramOptions, "input" | "encoding" | "finishMs"> {
  /** The configuration that git will find for `remote`. Only a command with a known one can share SSH connections. */
  readonly config?: readonly ConfigEntry[];
}

/** Keeps a partial clone from asking the network for an object that is merely being looked for. */
const LOCAL_ONLY = { GIT_NO_LAZY_FETCH: "1" };

/** The commands that always connect. Silence counts as a stall, so a clone or a fetch needs `--progress`. */
const TRANSFERS = ["clone", "fetch", "ls-remote"];

/** What follows a transfer (checkout, LFS, hooks) may be silent for long. */
const TRANSFER_DONE = /Receiving objects: 100%|Resolving deltas|Cloning into '.*\n(?:.*\n)?done\./;

export async function runGit(
  context: SourceContext,
  cwd: string,
  args: readonly string[],
  options: GitOptions = {},
): Promise<Finished> {
  const { config } = options;
  if (!options.remote) return startGit(context, cwd, args, options);
  const isTransfer = TRANSFERS.includes(subcommandOf(args) ?? "");
  const remote = rewriteUrl(options.remote, config ?? (await userConfig(context)));
  // Shared connections have limits of their own, so a command on one does not wait for room at the host.
  const start = (sharing?: NodeJS.ProcessEnv): Promise<Finished> =>
    startGit(context, cwd, args, {
      ...options,
      silenceMs: isTransfer ? context.silenceMs : undefined,
      remote: sharing ? undefined : remote,
      env: { ...options.env, ...sharing },
    });
  if (!parseSshUrl(remote)) return isTransfer ? withoutRepeatingRefusal(remote, context, start) : start();
  const mayConnect = config && allowsProtocol("ssh", config, { ...process.env, ...options.env });
  const host = mayConnect && (await (await import("./ssh/hosts.js")).findSshHost(remote, config, cwd, context));
  if (!host) return start();
  const { runShared } = await import("./ssh/run-shared.js");
  return runShared(host, isTransfer ? "transfer" : "checkout", context, start);
}

async function startGit(
  context: SourceContext,
  cwd: string,
  args: readonly string[],
  options: GitOptions & Pick<ProgramOptions, "silenceMs">,
): Promise<Finished> {
  const { input, encoding = "names", finishMs, silenceMs } = options;
  const { signal } = context;
  const env = {
    GIT_HTTP_LOW_SPEED_LIMIT: "1",
    GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil((4 * silenceLimitMs()) / 1000)),
    ...context.environment,
    // A command that only looks must not write, and a damaged checkout must not lead git to a repository around it.
    GIT_OPTIONAL_LOCKS: "0",
    GIT_CEILING_DIRECTORIES: dirname(cwd),
    ...options.env,
  };
  try {
    return await context.execute("git", args, options, () =>
      runProgram("git", args, { cwd, env, input, encoding, finishMs, signal, silenceMs, quietAfter: TRANSFER_DONE }),
    );
  } catch (error) {
    const isUnexplained = error instanceof CommandFailure && error.code === "vcs-failed" && !error.wasKilled;
    throw isUnexplained ? await (await import("./oldest-version.js")).blameOldGit(error) : error;
  }
}

/** A working tree, and the means to run git in it. */
export class Repository {
  readonly path: string;
  readonly folders: GitFolders;
  readonly context: SourceContext;
  readonly #env: GitOptions["env"];

  /** With `otherFolders`, git uses those in place of the working tree's own `.git`. */
  constructor(path: string, context: SourceContext, otherFolders?: GitFolders) {
    const folders = otherFolders ?? findFolders(path);
    if (!folders) throw new MxdevError({ code: "not-a-checkout", message: `${path} is not a git checkout` });
    this.path = path;
    this.folders = folders;
    this.context = context;
    this.#env = otherFolders ? { GIT_DIR: otherFolders.own, GIT_WORK_TREE: path } : {};
  }

  async run(args: readonly string[], options: GitOptions = {}): Promise<Finished> {
    const config = options.remote ? await this.connectionConfig() : undefined;
    return runGit(this.context, this.path, args, { ...options, config, env: { ...this.#env, ...options.env } });
  }

  /** git's configuration in this repository. Settings that cannot affect a connection may be missing. */
  async connectionConfig(): Promise<ConfigEntry[]> {
    return (await configWithoutGit(this.folders, this.context)) ?? parseEntries(await this.text(LIST_CONFIG));
  }

  async text(args: readonly string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.replace(/\n$/, "");
  }

  /** The output of a command that ends each entry with NUL. */
  async entries(args: readonly string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.split("\0").slice(0, -1);
  }

  /** The commit that a revision names, if it is here. The configuration allows no revision that starts with a dash. */
  async commit(revision: string): Promise<string | undefined> {
    const args = ["rev-parse", "--verify", "--quiet", `${revision}^{commit}`];
    const { exitCode, stdout } = await this.run(args, { accept: [1, 128], env: LOCAL_ONLY });
    return exitCode === 0 && /^\w+\n$/.test(stdout) ? stdout.trim() : undefined;
  }

  /** The revision is empty on a branch that has no commit yet. */
  async head(): Promise<Position> {
    const onDisk = readHead(this.folders);
    if (onDisk) return onDisk;
    const listing = await this.run(["rev-parse", "HEAD", "--symbolic-full-name", "HEAD", "--"], { accept: [128] });
    const [revision = "", name] = listing.stdout.split("\n");
    if (listing.exitCode === 0) return { branch: branchOf(name), revision };
    return { branch: await this.text(["branch", "--show-current"]), revision: "" };
  }

  /** The objects of the refs that match, by their full names. */
  async refs(...patterns: string[]): Promise<Map<string, string>> {
    if (patterns.length === 0 && hasRefFiles(this.folders)) return readRefs(this.folders);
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
