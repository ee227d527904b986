import type { Log } from "./report/log.js";

/** What every part of one run shares. */
export interface Session {
  /** The working directory, absolute. */
  readonly directory: string;
  readonly log: Log;
  /** Aborted when the run is interrupted or over. */
  readonly signal: AbortSignal;
  readonly hosts: HostLimits;
}

/** Bounds what one run asks of each host at a time, over HTTP and through the VCS programs together. */
export interface HostLimits {
  /** Runs `request` once `origin` (`scheme://host`) has room for it. An urgent request goes before the waiting ones. */
  runLimited<T>(origin: string, request: () => Promise<T>, isUrgent?: boolean): Promise<T>;
  /** For a host that has answered 429: it gets no request for a while, and then half as many at a time. */
  slowDown(origin: string, pauseMs: number): void;
}
