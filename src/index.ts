export type { SourceOutcome } from "./fetch/outcome.js";
export type { Hook, HookContext, Package, State } from "./hooks/contract.js";
export type { FileOutcome, ReadOptions, RunOptions, RunResult } from "./phases/api-types.js";
export { read, run } from "./pipeline.js";
export type { LogEvent } from "./report/log.js";
export { MxdevError, type Problem } from "./report/problem.js";
export type { Checkout, Observation, Survey, VcsAdapter, VcsContext } from "./vcs/contract.js";
