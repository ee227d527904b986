import type { SourceOutcome } from "../fetch/outcome.js";
import type { LogEvent } from "../report/log.js";
import type { Problem } from "../report/problem.js";

/** What every command takes. */
export interface ReadOptions {
  /** The working directory. Default: the process's. */
  readonly directory?: string;
  /** `-c`: a path or URL. Default: `mx.ini`. */
  readonly configuration?: string;
  /** `--set`. Without `section`, a key of `[settings]`. */
  readonly set?: readonly { readonly section?: string; readonly key: string; readonly value: string }[];
  /** `-o`. */
  readonly offline?: boolean;
  /** `--locked`. */
  readonly locked?: boolean;
  /** Gets every message. Without it, mxdev is silent. */
  readonly onLog?: (event: LogEvent) => void;
  /** Ends the run and its child processes. */
  readonly signal?: AbortSignal;
}

/** Each is the flag of the same name. */
export interface RunOptions extends ReadOptions {
  readonly noFetch?: boolean;
  readonly fetchOnly?: boolean;
  readonly threads?: number;
  readonly only?: readonly string[];
  readonly depfile?: string;
  readonly strict?: boolean;
  readonly force?: boolean;
  readonly dryRun?: boolean;
  /** Asks whether to update a checkout that has local work. Giving it also lets VCS programs prompt on the terminal. */
  readonly ask?: (question: string, signal: AbortSignal) => Promise<"yes" | "no" | "all">;
}

export interface FileOutcome {
  /** Relative to the working directory if it is inside it, else absolute. */
  readonly path: string;
  /** Undefined if there was no such file. */
  readonly before: string | undefined;
  readonly after: string;
}

/** What a run did, or with `dryRun` would do. */
export interface RunResult {
  /** One for each checkout that the VCS work covered. */
  readonly sources: readonly SourceOutcome[];
  /** The requirements file, which is the one to give to pip, comes last. None with `fetchOnly`. */
  readonly files: readonly FileOutcome[];
  readonly warnings: readonly Problem[];
}
