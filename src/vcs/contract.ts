// An adapter observes and acts. Whether to act is decided in one place for all of them: fetch/plan.ts.

/** What the configuration wants at one path. */
export interface Checkout {
  readonly name: string;
  /** Absolute. */
  readonly path: string;
  /** A local repository is an absolute path. Never starts with a dash. */
  readonly url: string;
  /** From `branch` or `rev`. Undefined for the VCS's own default. Never starts with a dash. */
  readonly ref: string | undefined;
  /** Whether `ref` comes from `rev` or from the lock. */
  readonly isPinned: boolean;
  readonly pushUrls: readonly string[];
  readonly depth: number | undefined;
  readonly filter: string | undefined;
  readonly submodules: "always" | "checkout" | "recursive" | "never";
  /** With `newest_tag`: what the tags to choose from start with, perhaps nothing. */
  readonly newestTagPrefix: string | undefined;
  /** Every key of the source's section, as hooks see it. */
  readonly options: Readonly<Record<string, string>>;
}

export interface Position {
  /** Undefined when it is on none, or the VCS has no branches within a checkout. */
  readonly branch?: string;
  /** In full, and valid as `rev`: the lock stores it. */
  readonly revision: string;
}

/** What mxdev last set in a checkout, which tells a changed configuration from a developer's own choice. */
export interface Note {
  /** Without credentials, as are the push URLs. */
  readonly url?: string;
  readonly pushUrls: readonly string[];
  /** The configured ref, and where upstream had it. */
  readonly position?: Position & { readonly ref?: string };
}

export interface LocalWork {
  /** An `operation`, such as a merge in progress, rules out an update even with consent. */
  readonly kind: "changes" | "commits" | "operation";
  /** Such as "2 changed files". */
  readonly description: string;
}

/** A checkout as it is, without asking the network. */
export interface Observation extends Position {
  /** Set when the developer can choose a revision by leaving all branches, and is off them now. */
  readonly isDetached?: boolean;
  /** Where it updates from by default: git's `origin`. */
  readonly url: string | undefined;
  /** Other remotes that it knows. */
  readonly otherUrls?: readonly string[];
  /** Undefined when the VCS has no such thing. */
  readonly pushUrls?: readonly string[];
  /** Untracked and ignored files are none. */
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
  /** Replaces the observation's, when upstream turns out to have what seemed to be local commits. */
  readonly localWork?: readonly LocalWork[];
  readonly commitsAhead?: number;
  readonly commitsBehind?: number;
}

export interface Survey extends Upstream {
  /** Brings the checkout there. Called after `repoint`, for `behind` or `rewritten` without obstacles. */
  follow(): Promise<void>;
}

export interface SurveyRequest {
  /** The URL to ask. The checkout may not know it yet. */
  readonly url: string;
  readonly observed: Observation;
  readonly note: Note | undefined;
}

export interface CommandOptions {
  /** Default: the project's working directory. */
  readonly cwd?: string;
  /** Added to the environment. Undefined removes a variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The URL that the command talks to. It then waits for its turn at that host, and times out when it falls silent. */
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
  /** When unset, programs must not ask. One that fails for want of a login is run again with this set. */
  readonly mayPrompt: boolean;
  readonly signal: AbortSignal;
  /** Runs a program without a shell. Throws an error that mxdev reports, or retries if it may pass. */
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
  /** Needed if `observe` reports push URLs. */
  setPushUrls?(checkout: Checkout, urls: readonly string[], context: Context): Promise<void>;
  /** For `status`: like `survey`, from what was last fetched. Undefined if the ref was never fetched. */
  recall?(checkout: Checkout, request: SurveyRequest, context: Context): Promise<Upstream | undefined>;
  /** A shortcut for a checkout whose configuration is as noted. True only if a full update would surely do nothing. */
  isCurrent?(checkout: Checkout, note: Note, context: Context): Promise<boolean>;
}
