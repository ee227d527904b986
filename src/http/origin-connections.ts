// The connections to one origin. The first one shows whether the host speaks HTTP/2.
import { codeOf } from "../report/problem.js";
import { connectSecurely } from "./connect.js";
import type { Exchange, Incoming, Outgoing, Route } from "./exchange.js";
import { Http2Connection } from "./http2.js";

export class OriginConnections {
  readonly #route: Route;
  #mayUseHttp2: boolean;
  #current: Promise<Http2Connection | Exchange> | undefined;

  constructor(route: Route, mayUseHttp2: boolean) {
    this.#route = route;
    this.#mayUseHttp2 = mayUseHttp2 && route.origin.protocol === "https:";
  }

  /** Every request that mxdev sends only reads, so it is safe to send one again. */
  async exchange(request: Outgoing): Promise<Incoming> {
    this.#current ??= this.#connect();
    const current = this.#current;
    const forget = (): void => {
      if (this.#current === current) this.#current = undefined;
    };
    const connection = await current.catch((error: unknown) => {
      forget();
      throw error;
    });
    if (!(connection instanceof Http2Connection)) return connection(request);
    try {
      if (!connection.hasEndedAfterUse) return await connection.exchange(request);
    } catch (error) {
      connection.retire();
      forget();
      if (request.signal.aborted || codeOf(error) === "ETIMEDOUT") throw error;
      // Some hosts offer HTTP/2 and then refuse a request over it, and some proxies break it.
      this.#mayUseHttp2 = false;
    }
    forget();
    return this.exchange(request);
  }

  async #connect(): Promise<Http2Connection | Exchange> {
    const socket = this.#mayUseHttp2 ? await connectSecurely(this.#route, ["h2", "http/1.1"]) : undefined;
    if (socket?.alpnProtocol === "h2") return new Http2Connection(this.#route.origin, socket);
    return (await import("./http1.js")).overHttp1(this.#route, socket?.unref());
  }
}
