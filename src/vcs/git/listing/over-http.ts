// https://git-scm.com/docs/http-protocol
import { HttpClient, type HttpReply } from "../../../http/client.js";
import { ATTEMPTS } from "../../../http/timeouts.js";
import { authoritiesAt, systemAuthorities } from "../../../http/trust.js";
import { perSession, type Session } from "../../../session.js";
import { LIMITS } from "../../../text/limits.js";
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { sendWithLogin } from "./http-login.js";
import { type HttpSettings, httpSettings } from "./http-settings.js";
import {
  isVersion2,
  type Listing,
  type ListingRequest,
  lsRefsCommand,
  parseListing,
  parseMessages,
} from "./wire-format.js";

/** If a host takes longer than this, the quick check gains nothing, and git takes over. */
const TIME_LIMIT_MS = 5000;
const DISCOVERY = "/info/refs?service=git-upload-pack";
const LISTING_TYPE = "application/x-git-upload-pack-result";
const GREETING_TYPE = "application/x-git-upload-pack-advertisement";

const clients = perSession<HttpClient>();

/** Sends one request to the repository at `base`. With a body, it is the command. Without, it asks for the greeting. */
type Send = (base: URL, body?: string) => Promise<HttpReply>;

/**
 * git first asks for the host's greeting, and then sends its command. Most hosts answer the command at once, which saves
 * a round trip. Only the greeting reveals a redirect or an older protocol, so it is asked for if the command fails.
 */
export async function list(request: ListingRequest, context: SourceContext): Promise<Listing> {
  const first = new URL(request.url);
  const settings = httpSettings(first, request.config, request.cwd);
  const send: Send = (base, body) =>
    sendWithLogin(base, request, context, (authorization) => {
      if (authorization && settings.headers.authorization) throw doubt("the host refused http.extraHeader");
      return sendPatiently(base, body, authorization, settings, context.session);
    });

  let reply = await send(first, lsRefsCommand(request));
  if (!hasType(reply, LISTING_TYPE) || reply.body.length === 0) {
    if (reply.status === 401 || reply.status === 429) throw unexpected(reply);
    const { base, greeting } = await discover(first, send, settings);
    if (!isVersion2(greeting)) return parseListing(greeting, request);
    if (base !== first) reply = await send(base, lsRefsCommand(request));
    if (!hasType(reply, LISTING_TYPE)) throw unexpected(reply);
  }
  const messages = parseMessages(reply.body);
  return parseListing(messages.length === 1 ? messages[0] : undefined, request);
}

/** Follows redirects only within the origin, so that no login or header can reach another one. */
async function discover(first: URL, send: Send, settings: HttpSettings): Promise<{ base: URL; greeting?: string[] }> {
  let base = first;
  for (let redirects = 0; redirects <= LIMITS.redirects.most; redirects++) {
    const reply = await send(base);
    if (hasType(reply, GREETING_TYPE)) return { base, greeting: parseMessages(reply.body).at(-1) };
    const location = reply.status >= 300 && reply.status < 400 ? reply.header("location") : undefined;
    if (location === undefined || !settings.followsRedirects) throw unexpected(reply);
    const { origin, pathname, search } = new URL(location, endpoint(base, DISCOVERY));
    if (origin !== first.origin || !(pathname + search).endsWith(DISCOVERY)) break;
    base = Object.assign(new URL(first), { pathname: (pathname + search).slice(0, -DISCOVERY.length) });
  }
  throw doubt("the host redirects to another place");
}

/** After a 429 the client pauses by itself. Trying again asks less of the host than falling back to git would. */
async function sendPatiently(
  base: URL,
  body: string | undefined,
  authorization: string | undefined,
  { proxy, headers, authorityPaths, avoidsHttp2 }: HttpSettings,
  session: Session,
): Promise<HttpReply> {
  const authorities = (): string[] => (authorityPaths.length > 0 ? authoritiesAt(authorityPaths) : systemAuthorities());
  const key = JSON.stringify([authorityPaths, avoidsHttp2]);
  const client = clients(session, key, () => new HttpClient(session, { authorities, avoidsHttp2 }));
  const name = endpoint(base, body === undefined ? DISCOVERY : "/git-upload-pack");
  const allHeaders = {
    ...(body !== undefined && { "content-type": "application/x-git-upload-pack-request", accept: LISTING_TYPE }),
    "git-protocol": "version=2",
    authorization,
    ...headers,
  };
  // A source that is half way through goes before those that have not begun.
  const isUrgent = authorization !== undefined;
  const message = { url: new URL(name), name, proxy, headers: allHeaders, body, timeLimitMs: TIME_LIMIT_MS, isUrgent };
  for (let attempt = 1; ; attempt++) {
    const reply = await client.send(message);
    if (reply.status !== 429 || attempt === ATTEMPTS) return reply;
  }
}

function endpoint({ origin, pathname }: URL, suffix: string): string {
  return origin + pathname.replace(/\/+$/, "") + suffix;
}

function hasType(reply: HttpReply, type: string): boolean {
  return reply.status === 200 && reply.header("content-type")?.split(";")[0] === type;
}

function unexpected({ status }: HttpReply): Error {
  return doubt(`the host answered with status ${status}, and no list of refs`);
}
