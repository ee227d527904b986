import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { callbackify } from "node:util";
import { Client } from "undici";
import { authorizationIn } from "./credentials.js";
import { loginRefused, routeToProxy } from "./proxy.js";
import type { Route } from "./route.js";
import { silenceLimitMs } from "./timeouts.js";

/**
 * Asks a proxy for a connection to the route's HTTPS origin. `connect` reaches the proxy itself, because undici would
 * expect the origin's name in the certificate of a proxy that speaks HTTPS.
 */
export async function openTunnel(route: Route, proxy: URL, connect: (to: Route) => Promise<Socket>): Promise<Duplex> {
  const toProxy = routeToProxy(route, proxy);
  const client = new Client(proxy.origin, {
    connect: (_, done) =>
      callbackify(connect)(toProxy, (error, socket) => (error ? done(error, null) : done(null, socket))),
    headersTimeout: silenceLimitMs(),
  });
  try {
    const address = `${route.origin.hostname}:${route.origin.port || 443}`;
    const headers = { host: address, "proxy-authorization": authorizationIn(proxy) };
    const { statusCode, socket } = await client.connect({ path: address, headers, signal: route.signal });
    if (statusCode === 200) return socket;
    socket.on("error", () => socket.destroy()).destroy();
    // tinyproxy answers a wrong password with 401.
    if (statusCode === 407 || statusCode === 401) throw loginRefused(statusCode);
    throw new Error(`the proxy answered with status ${statusCode}`);
  } finally {
    await client.destroy();
  }
}
