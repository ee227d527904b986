import { authorizationIn } from "./credentials.js";
import type { Connection } from "./exchange.js";
import { Http1Connections } from "./http1.js";
import { loginRefused, routeToProxy } from "./proxy.js";
import type { Route } from "./route.js";

/** Proxies commonly allow CONNECT to port 443 only, so plain HTTP is not tunnelled. */
export function forwardingProxy(route: Route, proxy: URL): Connection {
  const { origin, host } = route.origin;
  // Some proxies pass a connection's second request on as it is, with the proxy's password in it.
  const toProxy = new Http1Connections(routeToProxy(route, proxy), { keepAlive: false });
  return {
    async exchange(request) {
      const headers = { host, ...request.headers, "proxy-authorization": authorizationIn(proxy) };
      const reply = await toProxy.exchange({ ...request, path: origin + request.path, headers });
      if (reply.status !== 407) return reply;
      await reply.discard();
      throw loginRefused(reply.status);
    },
  };
}
