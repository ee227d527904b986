import { setTimeout as sleep } from "node:timers/promises";
import type PQueue from "p-queue";

const REQUESTS_PER_HOST = 48;
/** sshd starts to drop connections when ten have not logged in yet. */
const SSH_CONNECTIONS_PER_HOST = 8;

interface Host {
  readonly queue: PQueue;
  pausedUntil: number;
}

/** Bounds what one run asks of each host at a time, over HTTP and through the VCS programs together. */
export class Hosts {
  readonly #hosts = new Map<string, Host>();
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  /** Runs `request` when `origin` (`scheme://host`) has room for it. An urgent one goes to the head of the line. */
  async visit<T>(origin: string, request: () => Promise<T>, isUrgent = false): Promise<T> {
    const { default: Queue } = await import("p-queue");
    const concurrency = origin.startsWith("ssh:") ? SSH_CONNECTIONS_PER_HOST : REQUESTS_PER_HOST;
    const host = this.#hosts.get(origin) ?? { queue: new Queue({ concurrency }), pausedUntil: 0 };
    this.#hosts.set(origin, host);
    return host.queue.add(
      async () => {
        while (Date.now() < host.pausedUntil)
          await sleep(host.pausedUntil - Date.now(), null, { signal: this.#signal });
        this.#signal.throwIfAborted();
        return request();
      },
      { priority: Number(isUrgent) },
    );
  }

  /** After a 429: nothing more for a while, then half as much at a time. */
  slowDown(origin: string, pauseMs: number): void {
    const host = this.#hosts.get(origin);
    if (!host) return;
    if (Date.now() >= host.pausedUntil) host.queue.concurrency = Math.ceil(host.queue.concurrency / 2);
    host.pausedUntil = Math.max(host.pausedUntil, Date.now() + pauseMs);
  }
}
