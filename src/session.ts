import type { Log } from "./report/log.js";

/** What every part of one run shares. */
export interface Session {
  /** The working directory, absolute. */
  readonly directory: string;
  readonly log: Log;
  /** Aborted when the run is interrupted or over. */
  readonly signal: AbortSignal;
  readonly hosts: HostLimits;
  /** What has to be closed before the run is over, even after an interrupt. */
  readonly closers: (() => Promise<void>)[];
}

/** Returns a function that makes one value for each session and key, and gives the same one when asked again. */
export function perSession<T>(): (session: Session, key: string, create: () => T) => T {
  // A copy of a session with another signal has the same log, and so gets the same values.
  const sessions = new WeakMap<Log, Map<string, T>>();
  return ({ log }, key, create) => {
    const values = sessions.get(log) ?? new Map<string, T>();
    sessions.set(log, values);
    const value = values.get(key) ?? create();
    values.set(key, value);
    return value;
  };
}

/** Bounds what one run asks of each host at a time, over HTTP and through the VCS programs together. */
export interface HostLimits {
  /** Runs `request` once `origin` (`scheme://host`) has room for it. An urgent request goes before the waiting ones. */
  runLimited<T>(origin: string, request: () => Promise<T>, isUrgent?: boolean): Promise<T>;
  /** For a host that has answered 429: it gets no request for a while, and then half as many at a time. */
  slowDown(origin: string, pauseMs: number): void;
}
