import type { LogEvent } from "../report/log.js";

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
