import { setMaxListeners } from "node:events";
import { resolve } from "node:path";
import { closePythonConnections } from "../hooks/python/open-connections.js";
import { HostLimiter } from "../http/host-limiter.js";
import { Log } from "../report/log.js";
import type { Session } from "../session.js";
import type { ReadOptions } from "./api-types.js";

/**
 * Runs `work` in a new session. What it leaves open, such as connections and the hooks' Python, is closed afterwards.
 */
export async function withSession<T>(options: ReadOptions, work: (session: Session) => Promise<T>): Promise<T> {
  const ending = new AbortController();
  const { signal } = ending;
  setMaxListeners(0, signal);
  const interrupt = (): void => ending.abort(options.signal?.reason);
  options.signal?.throwIfAborted();
  options.signal?.addEventListener("abort", interrupt);
  let isOver = false;
  const log = new Log((event) => isOver || options.onLog?.(event));
  const directory = resolve(options.directory ?? ".");
  const session: Session = { directory, log, signal, hosts: new HostLimiter(signal), closers: [] };
  try {
    // The abort below would kill the hooks' Python, so that gets to exit first.
    return await work(session).finally(() => closePythonConnections(session));
  } finally {
    isOver = true;
    options.signal?.removeEventListener("abort", interrupt);
    ending.abort(new Error("the run is over"));
    await Promise.allSettled(session.closers.map((close) => close()));
  }
}
