// A listing of refs in git's wire protocol: https://git-scm.com/docs/protocol-v2 and https://git-scm.com/docs/pack-protocol
import { doubt } from "../doubt.js";
import type { Advertisement } from "../ref-names.js";
import type { ConfigEntry } from "../user-config.js";

export interface ListingRequest {
  /** The URL that git would contact, after any `insteadOf`. */
  readonly url: string;
  readonly config: readonly ConfigEntry[];
  /** Where git would run. */
  readonly cwd: string;
  /** Whether `cwd` is the repository's checkout. Before a clone, there is none. */
  readonly hasCheckout: boolean;
  /** The starts of the names of the wanted refs. */
  readonly prefixes: readonly string[];
  /** The id of any object of the repository. Its length tells the hash function. */
  readonly sampleId: string;
}

export interface Listing extends Advertisement {
  /** The object behind each annotated tag. */
  readonly peeled: ReadonlyMap<string, string>;
  /** Asks the same host for the objects that lead from `haves` to `wants`. It rejects unless they are few. */
  downloadPack?(wants: readonly string[], haves: readonly string[]): Promise<Buffer | undefined>;
}

export const FLUSH = "0000";
const DELIMITER = "0001";
const REF_LINE = /^([0-9a-f]{40}|[0-9a-f]{64}) ([^\s\uFFFD]+?)(\^\{\})?(?: symref-target:(\S+))?(?: peeled:(\w+))?$/;

export function isSha256(id: string): boolean {
  return id.length === 64;
}

export function lsRefsCommand({ prefixes, sampleId }: ListingRequest): string {
  return command("ls-refs", sampleId, ["peel", "symrefs", ...prefixes.map((prefix) => `ref-prefix ${prefix}`)]);
}

export function fetchCommand(wants: readonly string[], haves: readonly string[]): string {
  const objects = [...wants.map((id) => `want ${id}`), ...haves.map((id) => `have ${id}`)];
  return command("fetch", wants[0] ?? "", ["thin-pack", "ofs-delta", "no-progress", ...objects, "done"]);
}

function command(name: string, sampleId: string, options: readonly string[]): string {
  const start = [`command=${name}`, ...(isSha256(sampleId) ? ["object-format=sha256"] : [])];
  return start.map(packet).join("") + DELIMITER + options.map(packet).join("") + FLUSH;
}

function packet(line: string): string {
  return `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, "0")}${line}\n`;
}

/** Splits a reply into its messages, each a list of packets. It throws unless the last one is complete. */
function splitMessages(reply: Buffer): Buffer[][] {
  const messages: Buffer[][] = [];
  let packets: Buffer[] = [];
  for (let at = 0; at < reply.length; ) {
    const header = reply.toString("latin1", at, at + 4);
    const length = /^[0-9a-f]{4}$/.test(header) ? Number.parseInt(header, 16) : 0;
    if (header === FLUSH) {
      messages.push(packets);
      packets = [];
    } else if (length > 4) packets.push(reply.subarray(at + 4, at + length));
    else throw unreadable();
    at += Math.max(length, 4);
  }
  if (packets.length > 0) throw unreadable();
  return messages;
}

/** The lines of each message. */
export function parseMessages(reply: Buffer): string[][] {
  return splitMessages(reply).map((packets) => packets.map((line) => line.toString().replace(/\n$/, "")));
}

/** Reads the answer to `fetch`. The first byte of each packet says whether it is a piece of the pack, or a remark. */
export function parsePack(reply: Buffer): Buffer {
  const PACK_DATA = 1;
  const [[title, ...packets] = []] = splitMessages(reply);
  if (title?.toString().trim() !== "packfile") throw unreadable();
  return Buffer.concat(packets.flatMap((piece) => (piece[0] === PACK_DATA ? [piece.subarray(1)] : [])));
}

/** Whether a host's first message lists its abilities. Before version 2, it lists the refs at once. */
export function isVersion2(greeting: readonly string[] | undefined): boolean {
  return greeting?.[0] === "version 2";
}

/** Reads the answer to `ls-refs`, or the greeting of a host that does not speak version 2. */
export function parseListing(lines: readonly string[] | undefined, { prefixes }: ListingRequest): Listing {
  if (!lines) throw unreadable();
  const [refs, peeled] = [new Map<string, string>(), new Map<string, string>()];
  let head: string | undefined;
  for (const line of lines) {
    const [ref = "", abilities = ""] = line.split("\0");
    const [, id, name, peelMark, target, object] = REF_LINE.exec(ref) ?? [];
    if (!id || !name) throw unreadable();
    if (name === "HEAD") head = target ?? /(?:^| )symref=HEAD:(\S+)/.exec(abilities)?.[1];
    else if (prefixes.some((prefix) => name.startsWith(prefix))) (peelMark ? peeled : refs).set(name, id);
    if (object) peeled.set(name, object);
  }
  return { refs, peeled, head };
}

function unreadable(): Error {
  return doubt("the host's answer is incomplete or unusual");
}
