import type { SourceOutcome } from "../fetch/outcome.js";
import type { Problem } from "../report/problem.js";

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
