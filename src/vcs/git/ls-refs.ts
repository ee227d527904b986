// One request of git's wire protocol, version 2: https://git-scm.com/docs/protocol-v2
import { HttpClient } from "../../http/client.js";
import { ATTEMPTS } from "../../http/timeouts.js";
import { namedAuthorities, systemAuthorities } from "../../http/trust.js";
import type { Session } from "../../session.js";
import type { Advertisement } from "./ref-names.js";

export interface PeeledAdvertisement extends Advertisement {
  /** The commit behind each annotated tag. */
  readonly peeled: ReadonlyMap<string, string>;
}

/** If a host takes longer than this, the quick check gains nothing, and git takes over. */
const TIME_LIMIT_MS = 5000;
/** A TLS handshake costs more than a listing does, so requests share few connections. */
const POOL = { connections: 6, pipelining: 8 };
const [FLUSH, DELIMITER] = ["0000", "0001"];
const clients = new WeakMap<Session, HttpClient>();

/** Undefined for any reply but a complete, well-formed listing. */
export async function lsRefs(
  url: string,
  prefixes: readonly string[],
  session: Session,
): Promise<PeeledAdvertisement | undefined> {
  const client = clients.get(session) ?? new HttpClient(session, { authorities: authoritiesOfGit, pool: POOL });
  clients.set(session, client);
  const name = `${url.replace(/\/+$/, "")}/git-upload-pack`;
  const options = ["peel", "symrefs", ...prefixes.map((prefix) => `ref-prefix ${prefix}`)];
  const request = {
    url: new URL(name),
    name,
    headers: {
      "git-protocol": "version=2",
      "content-type": "application/x-git-upload-pack-request",
      accept: "application/x-git-upload-pack-result",
    },
    body: packet("command=ls-refs") + DELIMITER + options.map(packet).join("") + FLUSH,
    timeLimitMs: TIME_LIMIT_MS,
  };
  for (let attempt = 1; ; attempt++) {
    const reply = await client.send(request);
    // After a 429 the client pauses by itself. Trying again asks less of the host than falling back to git would.
    if (reply.status === 429 && attempt < ATTEMPTS) continue;
    const isListing = reply.status === 200 && reply.header("content-type") === request.headers.accept;
    return isListing ? parseListing(reply.body) : undefined;
  }
}

function authoritiesOfGit(): string[] {
  return process.env.GIT_SSL_CAINFO ? namedAuthorities(["GIT_SSL_CAINFO"]) : systemAuthorities();
}

function packet(line: string): string {
  return `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, "0")}${line}\n`;
}

function parseListing(body: Buffer): PeeledAdvertisement | undefined {
  const [refs, peeled] = [new Map<string, string>(), new Map<string, string>()];
  let head: string | undefined;
  for (let at = 0; ; ) {
    const header = body.toString("latin1", at, at + 4);
    if (header === FLUSH) return at + 4 === body.length ? { refs, peeled, head } : undefined;
    const length = /^[0-9a-f]{4}$/.test(header) ? Number.parseInt(header, 16) : 0;
    const line = body.toString("utf8", at + 4, at + length);
    const [, id, name, target, commit] =
      /^([0-9a-f]{40}) (\S+)(?: symref-target:(\S+))?(?: peeled:(\w+))?\n?$/.exec(line) ?? [];
    if (!id || !name) return undefined;
    if (name === "HEAD") head = target;
    else refs.set(name, id);
    if (commit) peeled.set(name, commit);
    at += length;
  }
}
