import { setTimeout as sleep } from "node:timers/promises";
import type PQueue from "p-queue";
import type { HostLimits } from "../session.js";

const REQUESTS_PER_HOST = 48;
/** sshd starts to drop connections when ten have not logged in yet. */
const SSH_CONNECTIONS_PER_HOST = 8;

interface Host {
  readonly queue: PQueue;
  pausedUntil: number;
}

export class HostLimiter implements HostLimits {
  readonly #hosts = new Map<string, Host>();
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  async runLimited<T>(origin: string, request: () => Promise<T>, isUrgent = false): Promise<T> {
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

  slowDown(origin: string, pauseMs: number): void {
    const host = this.#hosts.get(origin);
    if (!host) return;
    if (Date.now() >= host.pausedUntil) host.queue.concurrency = Math.ceil(host.queue.concurrency / 2);
    host.pausedUntil = Math.max(host.pausedUntil, Date.now() + pauseMs);
  }
}
