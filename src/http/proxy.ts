import { BlockList, isIP } from "node:net";
import { MxdevError } from "../report/problem.js";
import { hostOf, type Route } from "./route.js";

export const PROXY_LOGIN_HINT = "Put the proxy's user name and password into HTTP_PROXY and HTTPS_PROXY.";

/** The proxy will not do until its setting is changed, so trying again is of no use. */
export class UnusableProxyError extends Error {
  readonly hint: string;

  constructor(message: string, hint: string) {
    super(message);
    this.hint = hint;
  }
}

export function loginRefused(status: number): UnusableProxyError {
  return new UnusableProxyError(`the proxy wants a valid login (status ${status})`, PROXY_LOGIN_HINT);
}

/** How to reach the proxy itself. */
export function routeToProxy(route: Route, proxy: URL): Route {
  if (/^https?:$/.test(proxy.protocol)) return { ...route, origin: new URL(proxy.origin), proxy: undefined };
  throw new UnusableProxyError(
    `mxdev cannot use a ${proxy.protocol}// proxy`,
    "Name a proxy as http://HOST:PORT in HTTP_PROXY and HTTPS_PROXY, or exempt this host in NO_PROXY.",
  );
}

/** The proxy that the environment names for this URL. */
export function proxyFor(url: URL): URL | undefined {
  const variable = `${url.protocol.slice(0, -1)}_proxy`;
  // A SOCKS proxy in ALL_PROXY is there for other programs. Python mxdev ignores it too.
  const fallback = fromEnvironment("all_proxy");
  const proxy = fromEnvironment(variable) || (/^socks/i.test(fallback) ? "" : fallback);
  const exemptions = fromEnvironment("no_proxy")
    .toLowerCase()
    .split(/[\s,]+/);
  if (!proxy || exemptions.some((rule) => exempts(rule, url))) return undefined;
  const address = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (URL.canParse(address)) return new URL(address);
  throw new MxdevError({
    code: "invalid-url",
    message: `${variable.toUpperCase()} is not a URL`,
    hint: "Write it as http://HOST:PORT, and percent-encode special characters in a password.",
  });
}

function fromEnvironment(name: string): string {
  return process.env[name] ?? process.env[name.toUpperCase()] ?? "";
}

/** Applies one rule of NO_PROXY, which is `*`, an address range, or a host with its subdomains and perhaps a port. */
export function exempts(rule: string, url: URL): boolean {
  if (rule === "" || rule === "*") return rule === "*";
  const host = hostOf(url);
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(rule) ?? [];
  if (bits) return isInRange(host, network, Number(bits));
  const domain = rule.replace(/^\*?\./, "");
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return [host, url.hostname, `${url.hostname}:${port}`].some((name) => name === domain || name.endsWith(`.${domain}`));
}

function isInRange(host: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (version === 0 || isIP(host) !== version || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}
