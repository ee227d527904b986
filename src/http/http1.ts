// HTTP/1.1, with a connection for each request that is under way. Requests are not pipelined, because a host answers
// those of one connection in turn.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
import { type buildConnector, type Dispatcher, Pool } from "undici";
import { connectSecurely } from "./connect.js";
import type { Exchange, Route } from "./exchange.js";
import { forwardingProxy } from "./through-proxy.js";
import { silenceLimitMs } from "./timeouts.js";

/** `opened` are connections to the host that no request has used yet. */
export function overHttp1(route: Route, opened: readonly Promise<TLSSocket>[]): Exchange {
  const dispatcher = route.origin.protocol === "https:" ? securePool(route, opened) : plainDispatcher(route);
  route.signal.addEventListener("abort", () => void dispatcher.destroy(), { once: true });
  return async (request) => {
    const { statusCode, headers, body } = await dispatcher.request({
      ...request,
      origin: route.origin.origin,
      headersTimeout: silenceLimitMs(),
      bodyTimeout: silenceLimitMs(),
    });
    // undici frees a connection one turn after the body has ended. A request before that would open another.
    async function* pieces(): AsyncIterable<Buffer> {
      yield* body;
      await nextTurn();
    }
    return { status: statusCode, headers, body: pieces(), discard: () => body.dump().then(() => nextTurn()) };
  };
}

function securePool(route: Route, opened: readonly Promise<TLSSocket>[]): Dispatcher {
  const unused = [...opened];
  const take = async (): Promise<TLSSocket> => {
    const socket = await unused.shift();
    return socket?.writable ? socket.ref() : connectSecurely(route, ["http/1.1"]);
  };
  const connect: buildConnector.connector = (_, done) => {
    take().then(
      (connected) => done(null, connected),
      (error: Error) => done(error, null),
    );
  };
  return new Pool(route.origin.origin, { connect });
}

function plainDispatcher(route: Route): Dispatcher {
  const { origin, proxy } = route;
  return proxy ? forwardingProxy(route, proxy) : new Pool(origin.origin, { connect: { timeout: silenceLimitMs() } });
}
