import type { Log } from "../report/log.js";
import type { Hosts } from "./hosts.js";

/** What every part of one run shares. */
export interface Session {
  /** The working directory, absolute. */
  readonly directory: string;
  readonly log: Log;
  /** Aborted when the run is interrupted or over. */
  readonly signal: AbortSignal;
  readonly hosts: Hosts;
}
