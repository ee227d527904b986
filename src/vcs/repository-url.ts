import { unescape as percentDecode } from "node:querystring";
import { physicalPath } from "../files/paths.js";

interface Address {
  /** The URL's scheme. A path counts as `file`, and scp's form `host:path` as `ssh`. */
  readonly scheme: string;
  readonly host: string;
  readonly port: string;
  readonly path: string;
}

const WITH_SCHEME = /^([a-z][\w+.-]*):\/\/(?:[^/]*@)?(\[[^\]]*\]|[^/:]*)(?::(\d*))?(.*)$/is;
/** A host has two letters or more: one letter is a Windows drive. */
const SCP_FORM = /^(?:[^/]*@)?([^/:]{2,}):(.*)$/s;
const DEFAULT_PORTS: Readonly<Record<string, string>> = { http: "80", https: "443", ssh: "22", git: "9418" };

function parse(url: string): Address {
  const [, scheme, host = "", port = "", path = ""] = WITH_SCHEME.exec(url) ?? [];
  if (scheme) {
    const transport = scheme.toLowerCase().replace(/^\w+\+/, "");
    const ownPort = port === DEFAULT_PORTS[transport] ? "" : port;
    return { scheme: transport, host: host.toLowerCase(), port: ownPort, path: percentDecode(path) };
  }
  const [, scpHost, scpPath = ""] = SCP_FORM.exec(url) ?? [];
  if (scpHost) return { scheme: "ssh", host: scpHost.toLowerCase(), port: "", path: scpPath };
  return { scheme: "file", host: "", port: "", path: url };
}

export function isLocalPath(url: string): boolean {
  return !WITH_SCHEME.test(url) && !SCP_FORM.test(url) && !url.startsWith("~");
}

/** `scheme://host:port`, or undefined for a repository on this machine. */
export function originOf(url: string): string | undefined {
  const { scheme, host, port } = parse(url);
  return scheme === "file" ? undefined : `${scheme}://${host}${port && `:${port}`}`;
}

/** Whether two URLs differ at most in transport, login, or a final `.git` or slash. */
export function isSameRepository(one: string, other: string): boolean {
  if (one === other) return true;
  const [a, b] = [parse(one), parse(other)];
  return a.host === b.host && (a.scheme !== b.scheme || a.port === b.port) && barePath(a) === barePath(b);
}

function barePath({ scheme, path }: Address): string {
  // On a disk, `repo` and `repo.git` can be two repositories.
  if (scheme === "file") return physicalPath(path.replace(/(?<=.)\/(?:\.git\/?)?$/, ""));
  return path
    .split("/")
    .filter(Boolean)
    .join("/")
    .replace(/\/?\.git$/, "");
}
