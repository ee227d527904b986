// The connections to one origin. The first one shows whether the host speaks HTTP/2.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
import { connectSecurely } from "./connect.js";
import {
  type Connection,
  CutOffError,
  type Incoming,
  isTimeout,
  NotTakenError,
  type Outgoing,
  UnclearEndError,
} from "./exchange.js";
import type { Http2Connection } from "./http2.js";
import type { Route } from "./route.js";
import { ATTEMPTS } from "./timeouts.js";

export class OriginConnections {
  readonly #route: Route;
  #mayUseHttp2: boolean;
  #current: Promise<Http2Connection | undefined> | undefined;
  #http1: Promise<Connection> | undefined;
  #latestTurn: Promise<void> = Promise.resolve();

  constructor(route: Route, mayUseHttp2: boolean) {
    this.#route = route;
    this.#mayUseHttp2 = mayUseHttp2 && route.origin.protocol === "https:";
  }

  /** Every request that mxdev sends only reads, so it is safe to send one again. */
  async exchange(request: Outgoing, attempt = 1): Promise<Incoming> {
    if (!this.#mayUseHttp2) return this.#takeTurn().then(() => this.#overHttp1(request));
    this.#current ??= this.#connect();
    const current = this.#current;
    const forget = (): void => {
      if (this.#current === current) this.#current = undefined;
    };
    const connection = await current.catch((error: unknown) => {
      forget();
      throw error;
    });
    await this.#takeTurn();
    if (!connection) return this.#overHttp1(request);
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

  /**
   * Requests that are made in one turn of the event loop leave only when all of them are prepared. With one request in
   * each turn, the host can already work on the first ones.
   */
  #takeTurn(): Promise<void> {
    const turn = this.#latestTurn;
    this.#latestTurn = turn.then(() => nextTurn());
    return turn;
  }

  /** The host may speak only HTTP/2, so if this fails too, the first failure is the one to report. */
  #askOverHttp1(request: Outgoing, firstFailure: unknown): Promise<Incoming> {
    return this.#overHttp1(request).catch(() => Promise.reject(firstFailure));
  }

  async #overHttp1(request: Outgoing): Promise<Incoming> {
    this.#http1 ??= createHttp1(this.#route);
    return (await this.#http1).exchange(request);
  }

  /** Undefined if the host chooses HTTP/1.1. The code for HTTP/2 loads during the wait for the host. */
  async #connect(): Promise<Http2Connection | undefined> {
    const [socket, { Http2Connection }] = await Promise.all([
      connectSecurely(this.#route, ["h2", "http/1.1"]),
      nextTurn().then(() => import("./http2.js")),
    ]);
    if (socket.alpnProtocol === "h2") return new Http2Connection(this.#route.origin, socket);
    if (this.#http1) socket.destroy();
    this.#http1 ??= createHttp1(this.#route, socket);
    return undefined;
  }
}

async function createHttp1(route: Route, opened?: TLSSocket): Promise<Connection> {
  const { origin, proxy } = route;
  if (proxy && origin.protocol === "http:")
    return (await import("./forwarding-proxy.js")).forwardingProxy(route, proxy);
  return new (await import("./http1.js")).Http1Connections(route, { opened, keepAlive: true });
}
