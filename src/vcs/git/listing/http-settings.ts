// How git would reach a URL over HTTP. A setting that mxdev cannot follow is a reason to leave the asking to git.
import { version } from "../../../files/installation.js";
import { exempts } from "../../../http/proxy.js";
import { doubt } from "../doubt.js";
import { type ConfigEntry, configuredPath, isFalse, lastValue } from "../user-config.js";
import { applyingTo, entriesOfSection } from "./config-for-url.js";

export interface HttpSettings {
  readonly proxy: URL | undefined;
  readonly headers: Readonly<Record<string, string>>;
  /** The files and folders of the certificate authorities to trust. If there are none, the system's count. */
  readonly authorityPaths: readonly string[];
  readonly avoidsHttp2: boolean;
  readonly followsRedirects: boolean;
}

const FOLLOWED = /^(?:proxy|extraheader|useragent|sslcainfo|sslcapath|version|followredirects|proxyauthmethod)$/;
/** These cannot change the answer. mxdev verifies certificates even if git does not, and git takes over if that fails. */
const HARMLESS =
  /^(?:sslbackend|sslverify|schannel\w+|postbuffer|lowspeed\w+|maxrequests|minsessions|keepalive\w+|emptyauth|proactiveauth|delegation|noepsv|ssltry|savecookies|sslautoclientcert)$/;
const UNSUPPORTED_VARIABLES = ["GIT_SSL_CERT", "GIT_SSL_VERSION", "GIT_SSL_CIPHER_LIST", "GIT_SMART_HTTP"];
/** GitHub and Bitbucket speak git at a URL without `.git` only to an agent whose name starts like this. */
const USER_AGENT = `git/2.30 (mxdev/${version()})`;

/** `cwd` is where git would run, which relative paths start from. */
export function httpSettings(url: URL, config: readonly ConfigEntry[], cwd: string): HttpSettings {
  const { env } = process;
  const entries = applyingTo(url, entriesOfSection("http", config)).map(
    ({ name, value }): ConfigEntry => [name, value],
  );
  const [unknown] = entries.find(([name]) => !FOLLOWED.test(name) && !HARMLESS.test(name)) ?? [];
  const unsupported = unknown ? `http.${unknown}` : UNSUPPORTED_VARIABLES.find((name) => env[name]);
  if (unsupported) throw doubt(`${unsupported} is set`);
  if (url.password && lastValue(config, "transfer.credentialsinurl") === "die")
    throw doubt("transfer.credentialsInUrl forbids the URL");

  const setting = (name: string): string | undefined => lastValue(entries, name);
  const usesWindowsStore = setting("sslbackend") === "schannel" && setting("schannelusesslcainfo") !== "true";
  const paths = [env.GIT_SSL_CAINFO ?? setting("sslcainfo"), env.GIT_SSL_CAPATH ?? setting("sslcapath")];
  const proxy = proxyOfGit(url, lastValue(config, "remote.origin.proxy") ?? setting("proxy"));
  const method =
    env.GIT_HTTP_PROXY_AUTHMETHOD ?? lastValue(config, "remote.origin.proxyauthmethod") ?? setting("proxyauthmethod");
  // Basic, the only method that mxdev knows, would reveal the proxy's password.
  if (proxy && method !== undefined && method !== "basic") throw doubt("http.proxyAuthMethod is not basic");
  return {
    proxy,
    headers: { "user-agent": env.GIT_HTTP_USER_AGENT ?? setting("useragent") ?? USER_AGENT, ...extraHeaders(entries) },
    authorityPaths: (usesWindowsStore ? [] : paths).flatMap((path) => (path ? configuredPath(path, cwd) : [])),
    avoidsHttp2: setting("version") === "HTTP/1.1",
    followsRedirects: setting("followredirects") !== "" && !isFalse(setting("followredirects")),
  };
}

function extraHeaders(entries: readonly ConfigEntry[]): Record<string, string> {
  const lines = entries.flatMap(([name, value]) => (name === "extraheader" ? value : []));
  const headers = new Map<string, string>();
  // An empty value drops the ones before it.
  for (const line of lines.slice(lines.lastIndexOf("") + 1)) {
    const [, name, value] = /^([\w-]+): *(\S[ -~]*)$/.exec(line) ?? [];
    if (!name || !value || headers.has(name.toLowerCase())) throw doubt("http.extraHeader is repeated or unusual");
    headers.set(name.toLowerCase(), value.trimEnd());
  }
  return Object.fromEntries(headers);
}

/** git and its curl read the variables differently from pip, whose rules the downloads follow. */
function proxyOfGit(url: URL, configured: string | undefined): URL | undefined {
  const { env } = process;
  const forScheme = url.protocol === "https:" ? (env.https_proxy ?? env.HTTPS_PROXY) : env.http_proxy;
  const proxy = configured ?? forScheme ?? env.all_proxy ?? env.ALL_PROXY;
  const exemptions = (env.no_proxy ?? env.NO_PROXY ?? "").toLowerCase();
  // curl knows neither a port nor a wildcard within the list.
  const rules = exemptions.split(/[\s,]+/).filter((rule) => !/\*|^[^:]+:\d+$|\]:\d+$/.test(rule));
  if (!proxy || exemptions === "*" || rules.some((rule) => exempts(rule, url))) return undefined;
  const address = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (!/^http:\/\/[^/]+\/?$/i.test(address) || !URL.canParse(address)) throw doubt("the proxy is not a plain HTTP one");
  const CURLS_DEFAULT_PORT = "1080";
  return Object.assign(new URL(address), /:\d+\/?$/.test(address) ? {} : { port: CURLS_DEFAULT_PORT });
}
