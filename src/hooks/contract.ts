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
  /** Of the checkout: relative to the working directory, or absolute. */
  readonly path: string;
  readonly "install-mode": "editable" | "fixed" | "skip";
};

export interface VersionOverride {
  /** As written. */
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
  /** The same two as they would be without `mx.local.ini` and `--set`: what is fit for a committed file. */
  readonly shared: Pick<HookConfiguration, "packages" | "overrides">;
}

/** Frozen throughout. */
export interface State {
  readonly configuration: HookConfiguration;
  /** The input's lines, without line ends, after disabling. */
  readonly requirements: readonly string[];
  readonly constraints: readonly string[];
}

export interface HookLogger {
  debug(message: string): void;
  info(message: string): void;
  /** Fails the run under `--strict`. */
  warn(message: string): void;
  /** Only prints. To fail the run, throw. */
  error(message: string): void;
}

export interface HookContext {
  /** Puts the hook's name before each message. */
  readonly logger: HookLogger;
  /** The working directory, absolute. */
  readonly directory: string;
  /** Set for `--dry-run`, `check` and `why`, which call `read` and `files` and must change nothing. */
  readonly dryRun: boolean;
  readonly signal: AbortSignal;
}

export type Replacement = Partial<Pick<State, "requirements" | "constraints">>;

type Awaitable<T> = T | Promise<T>;
// biome-ignore lint/suspicious/noConfusingVoidType: a method without `return` must fit
type Optional<T> = T | undefined | void;

export interface Hook {
  /** The hook owns `[NS]`, `[NS:anything]` and the keys that start with `NS-`. */
  readonly namespace: string;
  /** After reading; not with `-f`. */
  read?(state: State, context: HookContext): Awaitable<Optional<Replacement>>;
  /** After the VCS work, when there was that phase. */
  fetched?(state: State, context: HookContext): Awaitable<void>;
  /** Before writing; not with `-f`. Texts by path: mxdev writes those that changed, atomically, with its own files. */
  files?(state: State, context: HookContext): Awaitable<Optional<Readonly<Record<string, string>>>>;
  /** After writing; not with `-f`. */
  write?(state: State, context: HookContext): Awaitable<void>;
}
