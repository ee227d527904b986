import type { Duplex } from "node:stream";
import { type buildConnector, Client, ProxyAgent } from "undici";
import { authorizationIn } from "./credentials.js";
import type { Connection, Route } from "./exchange.js";
import { silenceLimitMs } from "./timeouts.js";

/** Proxies commonly allow CONNECT to port 443 only, so plain HTTP is not tunnelled. */
export function forwardingProxy(route: Route, proxy: URL): Connection {
  const proxyTls = optionsForProxy(route, proxy);
  const agent = new ProxyAgent({ uri: proxy.origin, token: authorizationIn(proxy), proxyTunnel: false, proxyTls });
  route.signal.addEventListener("abort", () => void agent.destroy(), { once: true });
  return {
    async exchange(request) {
      const { statusCode, headers, body } = await agent.request({
        ...request,
        origin: route.origin.origin,
        headersTimeout: silenceLimitMs(),
        bodyTimeout: silenceLimitMs(),
        // Some proxies pass a connection's second request on as it is, with the proxy's password in it.
        reset: true,
      });
      return { status: statusCode, headers, body, discard: () => body.dump() };
    },
  };
}

/** Asks a proxy for a connection to `host:port`. */
export async function openTunnel(route: Route, proxy: URL, address: string): Promise<Duplex> {
  const client = new Client(proxy.origin, { connect: optionsForProxy(route, proxy), headersTimeout: silenceLimitMs() });
  try {
    const headers = { host: address, "proxy-authorization": authorizationIn(proxy) };
    const { statusCode, socket } = await client.connect({ path: address, headers, signal: route.signal });
    if (statusCode === 200) return socket;
    socket.on("error", () => socket.destroy()).destroy();
    throw new Error(`the proxy answered with status ${statusCode}`);
  } finally {
    await client.destroy();
  }
}

function optionsForProxy({ secureContext }: Route, proxy: URL): buildConnector.BuildOptions {
  return { secureContext: proxy.protocol === "https:" ? secureContext() : undefined, timeout: silenceLimitMs() };
}
