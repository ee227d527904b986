import { setTimeout as sleep } from "node:timers/promises";
import { decompressed, isWebPage } from "../http/body.js";
import { HttpClient, type HttpReply, type HttpRequest, retryAfterMs } from "../http/client.js";
import { authorizationIn, netrcAuthorization, userIn } from "../http/credentials.js";
import { CutOffError, isComplete, isTimeout } from "../http/exchange.js";
import { PROXY_LOGIN_HINT, proxyFor, UnusableProxyError } from "../http/proxy.js";
import { ATTEMPTS, backOffMs, silenceLimitMs } from "../http/timeouts.js";
import { authorityLists, isCertificateError } from "../http/trust.js";
import { codeOf, MxdevError, messageOf, type Problem } from "../report/problem.js";
import type { Session } from "../session.js";
import { decode } from "../text/decode.js";
import { enforce, LIMITS } from "../text/limits.js";
import type { CacheEntry } from "./cache.js";
import { hasPlaceholder, type RemoteFile } from "./location.js";

export type Download = { readonly entry: CacheEntry } | Unreachable;

/** A failure for which a cached copy may be used. Every other failure is thrown. */
interface Unreachable {
  readonly unreachable: Problem;
  /** Set if the failure will last until the user does this. */
  readonly remedy?: string;
}

/** A failure that says nothing about the file itself, such as a timeout. */
interface TemporaryFailure {
  readonly reason: string;
  readonly waitMs?: number;
  readonly isCutOff?: boolean;
  /** What the user must change first. With it, there is no further attempt. */
  readonly remedy?: string;
}

interface Job {
  readonly file: RemoteFile;
  readonly cached?: CacheEntry;
  /** The media types to ask for. */
  readonly accept?: string;
  readonly session: Session;
  /** The time that is left for this file. */
  readonly timeLimitMs: number;
}

interface Answer {
  readonly reply: HttpReply;
  readonly redirectedTo?: string;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const clients = new WeakMap<Session, readonly HttpClient[]>();

export async function download(file: RemoteFile, cached: CacheEntry | undefined, session: Session): Promise<Download> {
  const result = await requestWithRetries({ file, cached, session }, async ({ reply, redirectedTo }) => {
    if (reply.status === 304 && cached) return { ...cached, redirectedTo };
    const text = await decode(bodyOf(reply, file), file.name, session.log);
    if (isWebPage(text, reply.header("content-type"))) {
      const hint = "Use the URL of the raw file. If this network or server has a login page, log in first.";
      throw refusal(file, "web-page", "the server sent an HTML page", hint);
    }
    return { text, redirectedTo, etag: reply.header("etag"), lastModified: reply.header("last-modified") };
  });
  return "unreachable" in result ? result : { entry: result.value };
}

/** Downloads a file of any kind, without the cache. Undefined if the server has no such file. */
export async function downloadBytes(
  file: RemoteFile,
  accept: string,
  session: Session,
): Promise<{ body: Buffer; redirectedTo?: string } | undefined> {
  const result = await requestWithRetries({ file, accept, session }, async ({ reply, redirectedTo }) =>
    reply.status === 404 ? undefined : { body: bodyOf(reply, file), redirectedTo },
  );
  if ("unreachable" in result) throw new MxdevError(result.unreachable);
  return result.value;
}

/** `read` gets the first answer that is not a temporary failure. */
async function requestWithRetries<T>(
  request: Omit<Job, "timeLimitMs">,
  read: (answer: Answer) => Promise<T>,
): Promise<{ readonly value: T } | Unreachable> {
  const { file, session } = request;
  const attemptOnce = async (job: Job): Promise<{ value: T } | TemporaryFailure> => {
    const answer = await followRedirects(job);
    const { status } = answer.reply;
    const isTemporary = status === 408 || status === 429 || status >= 500;
    return isTemporary
      ? { reason: describeStatus(status), waitMs: retryAfterMs(answer.reply) }
      : { value: await read(answer) };
  };
  const deadline = Date.now() + 2 * silenceLimitMs();
  for (let attempt = 1; ; attempt++) {
    const job = { ...request, timeLimitMs: Math.max(deadline - Date.now(), silenceLimitMs() / 4) };
    const result = await attemptOnce(job).catch((error: unknown) => asTemporaryFailure(error, job));
    if ("value" in result) return result;
    const waitMs = result.waitMs ?? backOffMs(attempt);
    if (!result.remedy && attempt < ATTEMPTS && Date.now() + waitMs < deadline) {
      await sleep(waitMs, null, { signal: session.signal });
      continue;
    }
    const message = `cannot download ${file.name}: ${result.reason}`;
    const hint =
      result.remedy ?? "Check the network and the proxy settings, then try again. With -o, mxdev uses its cache.";
    if (result.isCutOff) throw new MxdevError({ code: "cut-off", message, hint });
    return { unreachable: { code: "unreachable", message, hint }, remedy: result.remedy };
  }
}

function bodyOf(reply: HttpReply, file: RemoteFile): Buffer {
  const { status } = reply;
  if (!isComplete(status)) throw refusal(file, "http-status", describeStatus(status), remedyFor(status, file));
  return decompressed(reply, file.name);
}

function describeStatus(status: number): string {
  // Imported at the top, this large module would delay the first connection.
  const { STATUS_CODES } = process.getBuiltinModule("node:http");
  return `${status} ${STATUS_CODES[status] ?? ""}`.trim();
}

async function followRedirects(job: Job): Promise<Answer> {
  const { file, cached, accept, session, timeLimitMs } = job;
  const first = new URL(file.url);
  let url = first;
  for (let redirects = 0; ; redirects++) {
    enforce(LIMITS.redirects, redirects, file.name);
    // The query of a redirect often holds a signature, and relative references do not need it.
    const redirectedTo = redirects === 0 ? undefined : url.origin + url.pathname;
    // If the redirect now leads to another file, the cached ETag and date do not apply to it.
    const validators = cached?.redirectedTo === redirectedTo ? cached : undefined;
    const name = redirectedTo === undefined || hasPlaceholder(file.written) ? file.name : redirectedTo;
    const headers = {
      accept,
      "accept-encoding": "gzip",
      authorization: authorizationFor(url, first, file),
      "if-none-match": validators?.etag,
      "if-modified-since": validators?.lastModified,
    };
    const reply = await sendTrusting(
      { url, name, proxy: proxyFor(url), headers, timeLimitMs, isUrgent: true },
      session,
    );
    const target = REDIRECTS.has(reply.status) ? reply.header("location") : undefined;
    if (target === undefined) return { reply, redirectedTo };
    if (!URL.canParse(target, url.href) || !/^https?:$/.test(new URL(target, url).protocol)) {
      throw refusal(file, "refused-reference", "it redirects to something other than an HTTP URL", "Check the URL.");
    }
    url = new URL(target, url);
  }
}

/** Long lists of authorities are slow to load, so each is tried only when the one before does not trust the server. */
async function sendTrusting(request: HttpRequest, session: Session): Promise<HttpReply> {
  const candidates =
    clients.get(session) ?? authorityLists().map((authorities) => new HttpClient(session, { authorities }));
  clients.set(session, candidates);
  let distrust: unknown;
  for (const client of candidates) {
    try {
      return await client.send(request);
    } catch (error) {
      if (!isCertificateError(codeOf(error) ?? "")) throw error;
      distrust = error;
    }
  }
  throw distrust;
}

/**
 * After a redirect, another host gets only its own entry of `.netrc`. Another port of the same host gets no login at
 * all.
 */
function authorizationFor(url: URL, first: URL, { hasChosenOrigin }: RemoteFile): string | undefined {
  const { origin, hostname } = url;
  if (origin !== first.origin) return hostname === first.hostname ? undefined : netrcAuthorization(hostname, false);
  const fromNetrc = first.password ? undefined : netrcAuthorization(hostname, hasChosenOrigin, userIn(first));
  return fromNetrc ?? authorizationIn(first);
}

function asTemporaryFailure(error: unknown, { file, session }: Job): TemporaryFailure {
  session.signal.throwIfAborted();
  if (error instanceof MxdevError) throw error;
  if (error instanceof CutOffError) return { reason: error.message, isCutOff: true };
  if (error instanceof UnusableProxyError) return { reason: error.message, remedy: error.hint };
  const code = codeOf(error) ?? "";
  // An error's message may name the host, which may come from a secret variable. Then only the code is shown.
  const reason = (file.variables.size > 0 && code) || messageOf(error).split("\n")[0] || code;
  if (isCertificateError(code)) {
    const hint = "If you trust this server, put its authority's certificate in a file and name that in SSL_CERT_FILE.";
    const whose = proxyFor(new URL(file.url))?.protocol === "https:" ? "its or the proxy's" : "its";
    throw refusal(file, "certificate", `${whose} certificate is not trusted (${reason})`, hint);
  }
  return { reason: isTimeout(error) ? "timed out" : reason };
}

function remedyFor(status: number, file: RemoteFile): string {
  if (status === 407) return PROXY_LOGIN_HINT;
  if (status !== 401 && status !== 403) return "Check the URL.";
  const url = new URL(file.url);
  // Without a tunnel, a proxy's refusal can look like the host's.
  const mayBeProxy = url.protocol === "http:" && proxyFor(url)?.username;
  return `Give credentials in ~/.netrc or in the URL${mayBeProxy ? ", and check the proxy's password" : ""}.`;
}

function refusal(file: RemoteFile, code: string, reason: string, hint: string): MxdevError {
  return new MxdevError({ code, message: `cannot download ${file.name}: ${reason}`, hint });
}
