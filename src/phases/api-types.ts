import type { SourceOutcome } from "../fetch/outcome.js";
import type { LogEvent } from "../report/log.js";
import type { Problem } from "../report/problem.js";

/** The options that every command takes. */
export interface ReadOptions {
  /** The working directory. The default is that of the process. */
  readonly directory?: string;
  /** The path or URL of the configuration, as with `-c`. The default is `mx.ini`. */
  readonly configuration?: string;
  /** Values to set over all files, as with `--set`. Without `section`, the key is one of `[settings]`. */
  readonly set?: readonly { readonly section?: string; readonly key: string; readonly value: string }[];
  /** Works without the network, as with `-o`. */
  readonly offline?: boolean;
  /** Reproduces `mx.lock`, as with `--locked`. */
  readonly locked?: boolean;
  /** Gets every message. Without it, mxdev is silent. */
  readonly onLog?: (event: LogEvent) => void;
  /** Ends the run and its child processes. */
  readonly signal?: AbortSignal;
}

/** The options of a run. Most are named after a flag, and do the same. */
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
  /** The file's path. It is relative if it lies inside the working directory, and otherwise absolute. */
  readonly path: string;
  /** The file's previous text, or undefined if there was no such file. */
  readonly before: string | undefined;
  readonly after: string;
}

/** What a run did, or with `dryRun` would do. */
export interface RunResult {
  /** One outcome for each checkout that the VCS work covered. */
  readonly sources: readonly SourceOutcome[];
  /** The written files. The last is the requirements file to give to pip. With `fetchOnly` there are none. */
  readonly files: readonly FileOutcome[];
  readonly warnings: readonly Problem[];
}
