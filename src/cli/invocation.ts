import type { ReadOptions, RunOptions } from "../phases/options.js";
import type { Log } from "../report/log.js";
import type { Arguments } from "./arguments.js";

/** What each command gets. It resolves to its exit code. */
export interface Invocation extends Arguments {
  /** From the flags that all commands share. */
  readonly options: ReadOptions & Pick<RunOptions, "threads">;
  readonly log: Log;
}
