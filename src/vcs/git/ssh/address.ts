import { unescape as percentDecode } from "node:querystring";

export interface SshAddress {
  /** The arguments that name the host to ssh, such as `-p 2222 git@example.org`. */
  readonly destination: readonly string[];
  /** The repository's path, as git sends it to the host. */
  readonly path: string;
}

const URL_FORM = /^(?:ssh|git\+ssh|ssh\+git):\/\/(\w[\w.+@-]*@)?(\w[\w.-]*|\[[\da-fA-F:]+\])(?::(\d+))?(\/.+)$/;
/** A host has two letters or more, because one letter is a Windows drive. `NAME::` and `NAME://` start other forms. */
const SCP_FORM = /^((?:\w[\w.+@-]*@)?\w[\w.-]+):(?!:|\/\/|-)([^[\]]+)$/;

/** Undefined for any other transport, and for the unusual forms that only git should read. */
export function parseSshUrl(url: string): SshAddress | undefined {
  const [, user = "", host, port, path = ""] = URL_FORM.exec(url) ?? [];
  if (host) {
    const destination = [...(port ? ["-p", port] : []), user + host.replace(/[[\]]/g, "")];
    return { destination, path: fromHome(percentDecode(path)) };
  }
  const [, login, scpPath = ""] = SCP_FORM.exec(url) ?? [];
  return login && !url.includes("://") ? { destination: [login], path: fromHome(scpPath) } : undefined;
}

function fromHome(path: string): string {
  return path.replace(/^\/~/, "~");
}
