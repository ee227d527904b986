import { setMaxListeners } from "node:events";
import type { Session } from "../io/session.js";
import type { Adapter } from "../vcs/built-in.js";

/** Lets fetching begin while remote files are still being read, without anything showing before they have been. */
export class HeadStart {
  /** Its signal also ends the work when the head start is called off. */
  readonly session: Session;
  /** Rejects when the head start is called off. */
  readonly permission: Promise<void>;
  readonly #ending = new AbortController();
  #permit: (() => void) | undefined;

  constructor(session: Session) {
    session.signal.throwIfAborted();
    const { signal } = this.#ending;
    setMaxListeners(0, signal);
    session.signal.addEventListener("abort", () => this.#ending.abort(session.signal.reason));
    this.session = { ...session, signal };
    this.permission = new Promise((resolve, reject) => {
      this.#permit = resolve;
      signal.addEventListener("abort", () => reject(signal.reason));
    });
    // Nobody may be waiting for it when it rejects.
    void Promise.allSettled([this.permission]);
  }

  permit(): void {
    this.#permit?.();
  }

  callOff(): void {
    this.#ending.abort();
  }

  /** The same adapter, held after its downloads: a clone keeps its temporary name, and a checkout its files. */
  holding(adapter: Adapter): Adapter {
    const held = async <T>(download: Promise<T>): Promise<T> => {
      const result = await download;
      await this.permission;
      return result;
    };
    return {
      ...adapter,
      clone: (...parameters) => held(adapter.clone(...parameters)),
      survey: (...parameters) => held(adapter.survey(...parameters)),
    };
  }
}
