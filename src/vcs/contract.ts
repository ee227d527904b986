// The interface of a VCS adapter. An adapter only observes and acts. fetch/plan.ts decides, for all of them, whether to
// act.

/** What the configuration wants at one path. */
export interface Checkout {
  readonly name: string;
  /** The absolute path of the checkout. */
  readonly path: string;
  /** The URL, or the absolute path of a local repository. It never starts with a dash. */
  readonly url: string;
  /** The value of `branch` or `rev`, or undefined for the VCS's own default. It never starts with a dash. */
  readonly ref: string | undefined;
  /** Whether `ref` comes from `rev` or from the lock. */
  readonly isPinned: boolean;
  readonly pushUrls: readonly string[];
  readonly depth: number | undefined;
  readonly filter: string | undefined;
  /** The folders to check out, sorted and with forward slashes. Undefined for all of them, and for any VCS but git. */
  readonly sparse?: readonly string[];
  readonly submodules: "always" | "checkout" | "recursive" | "never";
  /** With `newest_tag`, the prefix of the tags to choose from, which may be empty. Otherwise undefined. */
  readonly newestTagPrefix: string | undefined;
  /** Every key of the source's section, as hooks see it. */
  readonly options: Readonly<Record<string, string>>;
}

export interface Position {
  /** The branch. It is undefined when the checkout is on none, or the VCS has no branches within a checkout. */
  readonly branch?: string;
  /** The full revision. The lock stores it, so it must be valid as `rev`. */
  readonly revision: string;
}

/** What mxdev last set in a checkout. It lets mxdev tell a changed configuration from a developer's own choice. */
export interface Note {
  /** The configured URL. Like the push URLs, it is stored without credentials. */
  readonly url?: string;
  readonly pushUrls: readonly string[];
  /** The folders that mxdev has narrowed the checkout to. */
  readonly sparse?: readonly string[];
  /** Set while mxdev has neither cloned the checkout nor moved it. */
  readonly isUntouched?: true;
  /** The configured ref, and where upstream had it. */
  readonly position?: Position & { readonly ref?: string };
}

export interface LocalWork {
  /** An `operation`, such as a merge in progress, rules out an update even with consent. */
  readonly kind: "changes" | "commits" | "operation";
  /** A phrase for messages, such as "2 changed files". */
  readonly description: string;
}

/** A checkout as it is, without asking the network. */
export interface Observation extends Position {
  /** True when the checkout is on no branch, in a VCS where the developer can choose a revision that way. */
  readonly isDetached?: boolean;
  /** The URL that the checkout updates from by default. For git, that is `origin`. */
  readonly url: string | undefined;
  /** The URLs of the checkout's other remotes. */
  readonly otherUrls?: readonly string[];
  /** The push URLs, or undefined when the VCS has none. */
  readonly pushUrls?: readonly string[];
  /** The developer's work that no remote has. Untracked and ignored files do not count. */
  readonly localWork: readonly LocalWork[];
}

/** Where upstream has the wanted ref, and how the checkout relates to that. */
export interface Upstream extends Position {
  /**
   * - `same`: it is there.
   * - `ahead`: it is there, with commits of its own on top.
   * - `behind`: a fast-forward or a switch gets it there.
   * - `rewritten`: upstream dropped commits that it once had. Following must keep them reachable.
   * - `diverged`: only a merge would get it there.
   */
  readonly relation: "same" | "ahead" | "behind" | "rewritten" | "diverged";
  /** Why following would overwrite or conflict with something local, such as an untracked file. */
  readonly obstacles?: readonly string[];
  /** The local work, counted again after asking upstream, which may turn out to have commits that seemed local. */
  readonly localWork?: readonly LocalWork[];
  readonly commitsAhead?: number;
  readonly commitsBehind?: number;
}

export interface Survey extends Upstream {
  /**
   * Moves the checkout to upstream's revision. It is called after `repoint`, for `behind` or `rewritten` without
   * obstacles.
   */
  follow(): Promise<void>;
}

export interface SurveyRequest {
  /** The URL to ask. The checkout may not know it yet. */
  readonly url: string;
  readonly observed: Observation;
  readonly note: Note | undefined;
}

export interface CommandOptions {
  /** The folder to run in. The default is the project's working directory. */
  readonly cwd?: string;
  /** Variables to add to the environment. The value undefined removes one. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /**
   * The URL that the command talks to. The command then waits for room at that host, and times out if it falls silent.
   */
  readonly remote?: string;
  /** Exit codes besides 0 that are no failure. */
  readonly accept?: readonly number[];
}

export interface CommandResult {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
}

export interface VcsContext {
  /** When set, nothing in the checkout may change, not even its metadata. */
  readonly readOnly: boolean;
  /**
   * When this is false, programs must not prompt. If one fails for lack of a login, it is run again with this set to
   * true.
   */
  readonly mayPrompt: boolean;
  readonly signal: AbortSignal;
  /**
   * Runs a program without a shell. If it fails, this throws an error that mxdev reports, or retries if it is
   * temporary.
   */
  run(program: string, args: readonly string[], options?: CommandOptions): Promise<CommandResult>;
  /** Tells the user of something done on the side, such as where an old commit was kept. */
  remark(message: string): void;
  warn(message: string): void;
}

/** To report a ref that upstream does not have, throw an error whose `code` is `missing-ref`. */
export interface VcsAdapter<Context extends VcsContext = VcsContext> {
  /** The folder with the VCS's own data, where mxdev keeps its note. Undefined unless `path` is a checkout's root. */
  metadataFolder(path: string): string | undefined;
  /** Creates the checkout at `folder`, which does not exist yet and is renamed to `checkout.path` afterwards. */
  clone(checkout: Checkout, folder: string, context: Context): Promise<Position>;
  observe(checkout: Checkout, note: Note | undefined, context: Context): Promise<Observation>;
  /** Asks upstream. It may download history, but changes no working file. */
  survey(checkout: Checkout, request: SurveyRequest, context: Context): Promise<Survey>;
  /** Makes `checkout.url` the default remote, and keeps the old one if the VCS can. */
  repoint(checkout: Checkout, observed: Observation, context: Context): Promise<void>;
  /** Sets the push URLs. An adapter needs this only if `observe` reports some. */
  setPushUrls?(checkout: Checkout, urls: readonly string[], context: Context): Promise<void>;
  /**
   * Like `survey`, but without the network, from what was last fetched. `status` uses it. Undefined if the ref was
   * never fetched.
   */
  recall?(checkout: Checkout, request: SurveyRequest, context: Context): Promise<Upstream | undefined>;
  /**
   * A quick check for a checkout whose configuration has not changed. Return true only if a full update would surely do
   * nothing.
   */
  isCurrent?(checkout: Checkout, note: Note, context: Context): Promise<boolean>;
}
