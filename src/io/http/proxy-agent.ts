import type { SecureContext } from "node:tls";
import { type Dispatcher, ProxyAgent } from "undici";
import { authorizationIn } from "./credentials.js";

export function proxyAgent(proxy: URL, tls: { secureContext?: SecureContext; timeout: number }): Dispatcher {
  return new ProxyAgent({
    uri: `${proxy.protocol}//${proxy.host}`,
    token: authorizationIn(proxy),
    // Proxies commonly allow CONNECT to port 443 only, so plain HTTP is not tunnelled.
    proxyTunnel: false,
    requestTls: tls,
    proxyTls: tls,
  });
}
