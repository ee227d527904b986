// Opens a TLS connection to a host, directly or through a proxy.
import { once } from "node:events";
import net from "node:net";
import type { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import tls, { type TLSSocket } from "node:tls";
import { type Route, timedOut } from "./exchange.js";
import { silenceLimitMs } from "./timeouts.js";

/** `protocols` are the versions of HTTP to offer. The socket's `alpnProtocol` says which one the host chose. */
export async function connectSecurely(route: Route, protocols: readonly string[]): Promise<TLSSocket> {
  const { origin, proxy, signal } = route;
  const host = origin.hostname.replace(/^\[|\]$/g, "");
  const port = Number(origin.port || 443);
  const plain = proxy
    ? await (await import("./through-proxy.js")).openTunnel(route, proxy, `${origin.hostname}:${port}`)
    : net.connect({ host, port, noDelay: true });
  const close = (): void => void plain.destroy(signal.reason);
  signal.addEventListener("abort", close);
  plain.once("close", () => signal.removeEventListener("abort", close));
  const timer = setTimeout(() => plain.destroy(timedOut()), silenceLimitMs());
  try {
    // Loading the authorities takes about as long as connecting, so both happen at the same time.
    const [secureContext] = await Promise.all([nextTurn().then(route.secureContext), whenConnected(plain)]);
    const servername = net.isIP(host) ? undefined : host;
    const options = { socket: plain, host, servername, secureContext, ALPNProtocols: [...protocols] };
    const socket = tls.connect(options);
    await once(socket, "secureConnect");
    // A connection that waits for its first request has no other listener. That request will find it closed.
    return socket.on("error", () => socket.destroy());
  } catch (error) {
    plain.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

async function whenConnected(socket: Duplex): Promise<void> {
  socket.on("error", () => socket.destroy());
  if (socket instanceof net.Socket && socket.connecting) await once(socket, "connect");
}
