import { setMaxListeners } from "node:events";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";

/**
 * Lets sources be downloaded while remote requirements files are still being read. Until the gate opens, no clone is
 * put in place and no checkout is updated. Fetching refs, and recovery after an interrupt, do not wait.
 */
export class PrefetchGate {
  /** The session for the early work. Its signal also aborts when the gate is cancelled. */
  readonly session: Session;
  /** Resolves when the gate opens, and rejects when it is cancelled. */
  readonly opened: Promise<void>;
  readonly #ending = new AbortController();
  #open: (() => void) | undefined;

  constructor(session: Session) {
    session.signal.throwIfAborted();
    const { signal } = this.#ending;
    setMaxListeners(0, signal);
    session.signal.addEventListener("abort", () => this.#ending.abort(session.signal.reason));
    this.session = { ...session, signal };
    this.opened = new Promise((resolve, reject) => {
      this.#open = resolve;
      signal.addEventListener("abort", () => reject(signal.reason));
    });
    // This keeps Node from reporting an unhandled rejection if nothing is waiting at the gate.
    void Promise.allSettled([this.opened]);
  }

  open(): void {
    this.#open?.();
  }

  cancel(): void {
    this.#ending.abort();
  }

  /**
   * Wraps an adapter so that it waits for the gate after each download. Until then, a clone keeps its temporary name.
   */
  withGate(adapter: Adapter): Adapter {
    const held = async <T>(download: Promise<T>): Promise<T> => {
      const result = await download;
      await this.opened;
      return result;
    };
    return {
      ...adapter,
      clone: (...parameters) => held(adapter.clone(...parameters)),
      survey: (...parameters) => held(adapter.survey(...parameters)),
    };
  }
}
