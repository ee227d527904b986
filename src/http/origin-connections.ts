// The connections to one origin. The first one shows whether the host speaks HTTP/2.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
import { connectSecurely } from "./connect.js";
import { CutOffError, type Exchange, type Incoming, isTimeout, type Outgoing, type Route } from "./exchange.js";
import { Http2Connection, NotTakenError, UnclearEndError } from "./http2.js";
import { ATTEMPTS } from "./timeouts.js";

export class OriginConnections {
  readonly #route: Route;
  #mayUseHttp2: boolean;
  #current: Promise<Http2Connection | Exchange> | undefined;
  /** How many requests wait to learn which version the host speaks. */
  #waiting = 0;
  #http1: Promise<Exchange> | undefined;

  constructor(route: Route, mayUseHttp2: boolean) {
    this.#route = route;
    this.#mayUseHttp2 = mayUseHttp2 && route.origin.protocol === "https:";
  }

  /** Every request that mxdev sends only reads, so it is safe to send one again. */
  async exchange(request: Outgoing, attempt = 1): Promise<Incoming> {
    if (!this.#mayUseHttp2) return (await this.#overHttp1())(request);
    this.#current ??= this.#connect();
    const current = this.#current;
    const forget = (): void => {
      if (this.#current === current) this.#current = undefined;
    };
    this.#waiting++;
    const connection = await current
      .catch((error: unknown) => {
        forget();
        throw error;
      })
      .finally(() => this.#waiting--);
    if (!(connection instanceof Http2Connection)) return connection(request);
    if (connection.hasEndedAfterUse) {
      forget();
      return this.exchange(request, attempt);
    }
    try {
      return await connection.exchange(request);
    } catch (error) {
      if (error instanceof NotTakenError && !request.signal.aborted) {
        // A connection that is still open is used again, since it has learnt the host's limit on streams by now.
        if (error.tookOthers) return this.exchange(request, attempt);
        if (attempt < ATTEMPTS) return this.exchange(request, attempt + 1);
      }
      if (error instanceof UnclearEndError) return this.#askOverHttp1(request, error);
      connection.retire();
      forget();
      request.signal.throwIfAborted();
      if (isTimeout(error) || error instanceof CutOffError) throw error;
      // Some hosts offer HTTP/2 and then refuse a request over it, and some proxies break it.
      const reply = await this.#askOverHttp1(request, error);
      this.#mayUseHttp2 = false;
      return reply;
    }
  }

  /** The host may speak only HTTP/2, so if this fails too, the first failure is the one to report. */
  async #askOverHttp1(request: Outgoing, firstFailure: unknown): Promise<Incoming> {
    const exchange = await this.#overHttp1();
    return exchange(request).catch(() => Promise.reject(firstFailure));
  }

  async #connect(): Promise<Http2Connection | Exchange> {
    const socket = await connectSecurely(this.#route, ["h2", "http/1.1"]);
    if (socket.alpnProtocol === "h2") return new Http2Connection(this.#route.origin, socket);
    if (this.#http1) {
      socket.destroy();
      return this.#http1;
    }
    // Each waiting request needs a connection of its own. Those get under way while undici loads.
    const others = Array.from({ length: this.#waiting - 1 }, () => connectSecurely(this.#route, ["http/1.1"]));
    const opened = [Promise.resolve(socket), ...others].map(async (opening) => (await opening).unref());
    // The request that takes a connection reports its failure.
    void Promise.allSettled(opened);
    return this.#overHttp1(opened);
  }

  #overHttp1(opened: Promise<TLSSocket>[] = []): Promise<Exchange> {
    this.#http1 ??= nextTurn().then(async () => (await import("./http1.js")).overHttp1(this.#route, opened));
    return this.#http1;
  }
}
