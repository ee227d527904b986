// The files of a package on an index, by the simple repository API in its HTML or JSON form, or from a folder.
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Parser } from "htmlparser2";
import { downloadBytes } from "../documents/download.js";
import { type Location, locate, variablesIn } from "../documents/location.js";
import { isFile, listFolder, readBytes } from "../files/read-file.js";
import { normalizeName } from "../pep508/name.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import { isObject, parseObject } from "../text/json.js";
import type { Index } from "./indexes.js";

export interface ReleaseFile {
  readonly fileName: string;
  readonly version: string;
  /** Whether the index serves the file's metadata by itself. */
  readonly hasMetadata: boolean;
  /** The file's content, or that of its neighbour with this suffix. Undefined if there is none. */
  read(suffix?: ".metadata"): Promise<Buffer | undefined>;
}

interface Link {
  readonly href: string;
  readonly hasMetadata: boolean;
}

const ACCEPT = "application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html;q=0.2, text/html;q=0.1";
const RELEASE_FILE = /^([^-]+)-([^-]+)-.+\.whl$|^(.+)-([^-]+)\.(?:tar\.gz|zip)$/;

export async function listReleaseFiles(
  name: string,
  { address, isFlat }: Index,
  session: Session,
): Promise<ReleaseFile[]> {
  const written = isFlat ? address : `${address.replace(/\/+$/, "")}/${normalizeName(name)}/`;
  const page = locate(written, { directory: session.directory, variables: variablesIn(written) });
  const { links, base } = await readLinks(page, session);
  return links.flatMap(({ href, hasMetadata }) => {
    const url = URL.canParse(href, base) ? new URL(href, base) : undefined;
    const fileName = percentDecode(url?.pathname.split("/").at(-1) ?? "");
    const [owner = "", version = ""] = RELEASE_FILE.exec(fileName)?.slice(1).filter(Boolean) ?? [];
    // A remote page must not lead to a file on this machine.
    const isAllowed = /^https?:$/.test(url?.protocol ?? "") || (url?.protocol === "file:" && page.kind === "local");
    if (!url || !isAllowed || normalizeName(owner) !== normalizeName(name)) return [];
    return { fileName, version, hasMetadata, read: (suffix) => readLinked(url, suffix ?? "", page, session) };
  });
}

async function readLinks(page: Location, session: Session): Promise<{ links: Link[]; base: string }> {
  if (page.kind === "remote") {
    const reply = await downloadBytes(page, ACCEPT, session);
    return { links: parseLinks(reply?.body.toString() ?? ""), base: reply?.redirectedTo ?? page.url };
  }
  const isFolder = existsSync(page.path) && statSync(page.path).isDirectory();
  const path = isFolder ? join(page.path, "index.html") : page.path;
  const base = pathToFileURL(resolve(path)).href;
  if (isFile(path)) return { links: parseLinks(readBytes(path, page.name, "limited")?.toString() ?? ""), base };
  // `encodeURIComponent` throws on a name that is not UTF-8, and no release has such a name.
  const names = listFolder(page.path).filter((name) => name.isWellFormed());
  return { links: names.map((name) => ({ href: encodeURIComponent(name), hasMetadata: false })), base };
}

function parseLinks(text: string): Link[] {
  const files = parseObject(text)?.files;
  if (Array.isArray(files)) {
    return files.filter(isObject).map((file) => ({
      href: String(file.url),
      hasMetadata: Boolean(file["core-metadata"] ?? file["dist-info-metadata"]),
    }));
  }
  const links: Link[] = [];
  new Parser({
    onopentag(tag, { href, ...attributes }) {
      const metadata = attributes["data-core-metadata"] ?? attributes["data-dist-info-metadata"];
      if (tag === "a" && href) links.push({ href, hasMetadata: metadata !== undefined && metadata !== "false" });
    },
  }).end(text);
  return links;
}

/** The index's login goes only to files on its own origin. */
async function readLinked(link: URL, suffix: string, page: Location, session: Session): Promise<Buffer | undefined> {
  const url = Object.assign(new URL(link), { hash: "", pathname: link.pathname + suffix });
  if (url.protocol === "file:") return readBytes(fileURLToPath(url), url.href, "limited");
  const index = page.kind === "remote" ? new URL(page.url) : undefined;
  const hasChosenOrigin = index?.origin === url.origin;
  if (hasChosenOrigin && !url.username) Object.assign(url, { username: index.username, password: index.password });
  // The path may hold a token, or the query a signature, so messages name only the file.
  const name = redact(url.pathname.split("/").at(-1) ?? "");
  const file = { kind: "remote", url: url.href, written: name, name, variables: new Map(), hasChosenOrigin } as const;
  return (await downloadBytes(file, "*/*", session))?.body;
}
