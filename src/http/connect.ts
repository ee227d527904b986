// Opens a connection to a host. It closes at the latest when the route's signal aborts.
import { once } from "node:events";
import net, { type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import tls, { type TLSSocket } from "node:tls";
import { timedOut } from "./exchange.js";
import { hostOf, type Route } from "./route.js";
import { silenceLimitMs } from "./timeouts.js";

export function connectForHttp1(route: Route): Promise<Socket> {
  return route.origin.protocol === "https:" ? connectSecurely(route, ["http/1.1"]) : connectPlainly(route);
}

/** Goes straight to the host, without TLS. */
function connectPlainly({ origin, signal }: Route): Promise<Socket> {
  const plain = net.connect({ host: hostOf(origin), port: Number(origin.port || 80), noDelay: true });
  return setUp(plain, signal, () => whenConnected(plain).then(() => plain));
}

/** `protocols` are the versions of HTTP to offer. The socket's `alpnProtocol` says which one the host chose. */
export async function connectSecurely(route: Route, protocols: readonly string[]): Promise<TLSSocket> {
  const { origin, proxy, signal } = route;
  const host = hostOf(origin);
  const port = Number(origin.port || 443);
  const plain = proxy
    ? await (await import("./tunnel.js")).openTunnel(route, proxy, connectForHttp1)
    : net.connect({ host, port, noDelay: true });
  return setUp(plain, signal, async () => {
    // Loading the authorities takes about as long as connecting, so both happen at the same time.
    const [secureContext] = await Promise.all([nextTurn().then(route.secureContext), whenConnected(plain)]);
    // A proxy may have closed the tunnel meanwhile. A handshake on it would neither finish nor fail.
    if (!plain.writable) throw plain.errored ?? new Error("the connection was closed");
    const servername = net.isIP(host) ? undefined : host;
    const options = { socket: plain, host, servername, secureContext, ALPNProtocols: [...protocols] };
    const socket = tls.connect(options);
    await once(socket, "secureConnect");
    // A connection that waits for its first request has no other listener. That request will find it closed.
    return socket.on("error", () => socket.destroy());
  });
}

/** Runs `steps` under the time limit, and closes the connection if they fail. */
async function setUp<T>(plain: Duplex, signal: AbortSignal, steps: () => Promise<T>): Promise<T> {
  const close = (): void => void plain.destroy(signal.reason);
  signal.addEventListener("abort", close);
  plain.once("close", () => signal.removeEventListener("abort", close));
  const timer = setTimeout(() => plain.destroy(timedOut()), silenceLimitMs());
  try {
    return await steps();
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
