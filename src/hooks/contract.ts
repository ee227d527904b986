/** One INI section, keyed as in the file, with `${…}` resolved. */
export type SectionValues = Readonly<Record<string, string>>;

/** A source in use, with its defaults filled in. */
export type Package = SectionValues & {
  readonly name: string;
  readonly url: string;
  readonly vcs: string;
  readonly branch: string;
  readonly extras: string;
  readonly subdirectory: string;
  readonly target: string;
  /** The checkout's path, relative to the working directory or absolute. */
  readonly path: string;
  readonly "install-mode": "editable" | "fixed" | "skip";
};

interface VersionOverride {
  /** The package's name as it was written. */
  readonly name: string;
  /** The whole line, such as `name==1.0; python_version < "3.12"`. */
  readonly requirement: string;
}

export interface HookConfiguration {
  readonly settings: SectionValues;
  readonly packages: Readonly<Record<string, Package>>;
  /** The sections that belong to hooks. */
  readonly hooks: Readonly<Record<string, SectionValues>>;
  readonly overrides: readonly VersionOverride[];
  readonly ignores: readonly string[];
  /** The packages and overrides without `mx.local.ini` and `--set`. Use these for a file that gets committed. */
  readonly shared: Pick<HookConfiguration, "packages" | "overrides">;
}

/** What hooks get to see. It is frozen at every level. */
export interface State {
  readonly configuration: HookConfiguration;
  /** The input's lines, without line ends, after disabling. */
  readonly requirements: readonly string[];
  readonly constraints: readonly string[];
}

export interface HookLogger {
  debug(message: string): void;
  info(message: string): void;
  /** Prints a warning, which fails the run under `--strict`. */
  warn(message: string): void;
  /** Prints an error, and nothing more. To fail the run, throw. */
  error(message: string): void;
}

export interface HookContext {
  /** Puts the hook's name before each message. */
  readonly logger: HookLogger;
  /** The working directory, absolute. */
  readonly directory: string;
  /** True for `--dry-run`, `check` and `why`. They call `read` and `files`, which must then change nothing. */
  readonly dryRun: boolean;
  readonly signal: AbortSignal;
}

type Replacement = Partial<Pick<State, "requirements" | "constraints">>;

type Awaitable<T> = T | Promise<T>;
// biome-ignore lint/suspicious/noConfusingVoidType: a method without `return` must fit
type Optional<T> = T | undefined | void;

export interface Hook {
  /** The hook owns `[NS]`, `[NS:anything]` and the keys that start with `NS-`. */
  readonly namespace: string;
  /** Called after the requirements are read, except with `-f`. It may return lines to replace them. */
  read?(state: State, context: HookContext): Awaitable<Optional<Replacement>>;
  /** Called after the VCS work, in a run that does such work. */
  fetched?(state: State, context: HookContext): Awaitable<void>;
  /**
   * Called before writing, except with `-f`. It returns texts by path, and mxdev writes those that changed with its own
   * files.
   */
  files?(state: State, context: HookContext): Awaitable<Optional<Readonly<Record<string, string>>>>;
  /** Called after writing, except with `-f`. */
  write?(state: State, context: HookContext): Awaitable<void>;
}
