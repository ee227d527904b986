import { setMaxListeners } from "node:events";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";

/** Lets fetching begin while remote files are still being read, without anything showing before they have been. */
export class PrefetchGate {
  /** Its signal also ends the work when the head start is called off. */
  readonly session: Session;
  /** Rejects when the head start is called off. */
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
    // Nobody may be waiting for it when it rejects.
    void Promise.allSettled([this.opened]);
  }

  open(): void {
    this.#open?.();
  }

  cancel(): void {
    this.#ending.abort();
  }

  /** The same adapter, held after its downloads: a clone keeps its temporary name, and a checkout its files. */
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
