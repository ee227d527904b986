// https://git-scm.com/docs/http-protocol
import { HttpClient, type HttpReply } from "../../../http/client.js";
import { ATTEMPTS } from "../../../http/timeouts.js";
import { authoritiesAt, systemAuthorities } from "../../../http/trust.js";
import { perSession, type Session } from "../../../session.js";
import { LIMITS } from "../../../text/limits.js";
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { sendAfterTrial, sendWithLogin } from "./http-login.js";
import { type HttpSettings, httpSettings } from "./http-settings.js";
import {
  fetchCommand,
  isVersion2,
  type Listing,
  type ListingRequest,
  lsRefsCommand,
  parseListing,
  parseMessages,
  parsePack,
} from "./wire-format.js";

/** If a host takes longer than this, the quick check gains nothing, and git takes over. */
const TIME_LIMIT_MS = 5000;
/** For a larger update, the round trips that git adds hardly count. */
const MOST_PACK_BYTES = 1024 * 1024;
const DISCOVERY = "/info/refs?service=git-upload-pack";
const LISTING_TYPE = "application/x-git-upload-pack-result";
const GREETING_TYPE = "application/x-git-upload-pack-advertisement";

const clients = perSession<HttpClient>();

interface Call {
  readonly base: URL;
  readonly body: string | undefined;
  readonly authorization: string | undefined;
  readonly mostBytes?: number;
}

/** Sends one request to the repository at `base`. With a body, it is the command. Without, it asks for the greeting. */
type Send = (base: URL, body?: string) => Promise<HttpReply>;

/**
 * git first asks for the host's greeting, and then sends its command. Most hosts answer the command at once, which saves
 * a round trip. Only the greeting reveals a redirect or an older protocol, so it is asked for if the command fails.
 * Some hosts guard only the greeting. A listing that stands in for a clone therefore asks for both at once.
 */
export async function list(request: ListingRequest, context: SourceContext): Promise<Listing> {
  const first = new URL(request.url);
  const settings = httpSettings(first, request.config, request.cwd);
  let latestLogin: string | undefined;
  const send: Send = (base, body) => {
    const sendWith = (login?: string): Promise<HttpReply> => {
      latestLogin = login;
      return sendPatiently({ base, body, authorization: login }, settings, context.session);
    };
    const { authorization } = settings.headers;
    return authorization
      ? sendAfterTrial(base, authorization, request, context, sendWith)
      : sendWithLogin(base, request, context, sendWith);
  };

  let base = first;
  for (let redirects = 0; redirects <= LIMITS.redirects.most; redirects++) {
    const [answer, early] = await Promise.all([
      send(base, lsRefsCommand(request)),
      request.hasCheckout ? undefined : send(base),
    ]);
    if (hasType(answer, LISTING_TYPE) && answer.body.length > 0 && (!early || hasType(early, GREETING_TYPE))) {
      const messages = parseMessages(answer.body);
      const downloadPack: Listing["downloadPack"] = (wants, haves) =>
        download({ base, authorization: latestLogin }, wants, haves, settings, context.session);
      return { ...parseListing(messages.length === 1 ? messages[0] : undefined, request), downloadPack };
    }
    if (answer.status === 401 || answer.status === 429) throw unexpected(answer);
    const reply = early ?? (await send(base));
    if (hasType(reply, GREETING_TYPE)) {
      const greeting = parseMessages(reply.body).at(-1);
      if (isVersion2(greeting)) throw unexpected(answer);
      return parseListing(greeting, request);
    }
    const location = reply.status >= 300 && reply.status < 400 ? reply.header("location") : undefined;
    if (location === undefined || !settings.followsRedirects) throw unexpected(reply);
    base = redirectedBase(base, location);
  }
  throw doubt("the host redirects too often");
}

/** The greeting is asked for at the same time, so that nothing arrives that git would be refused or redirected from. */
async function download(
  place: Pick<Call, "base" | "authorization">,
  wants: readonly string[],
  haves: readonly string[],
  settings: HttpSettings,
  session: Session,
): Promise<Buffer | undefined> {
  const send = (body?: string): Promise<HttpReply> =>
    sendPatiently({ ...place, body, mostBytes: MOST_PACK_BYTES }, settings, session);
  const [answer, greeting] = await Promise.all([
    wants.length > 0 ? send(fetchCommand(wants, haves)) : undefined,
    send(),
  ]);
  if (!hasType(greeting, GREETING_TYPE)) throw unexpected(greeting);
  return answer && parsePack(answer.body);
}

/** Only a redirect within the origin is followed, so that no login or header can reach another one. */
function redirectedBase(base: URL, location: string): URL {
  const { origin, pathname, search } = new URL(location, endpoint(base, DISCOVERY));
  const path = pathname + search;
  if (origin !== base.origin || !path.endsWith(DISCOVERY)) throw doubt("the host redirects to another place");
  return Object.assign(new URL(base), { pathname: path.slice(0, -DISCOVERY.length) });
}

/** After a 429 the client pauses by itself. Trying again asks less of the host than falling back to git would. */
async function sendPatiently(
  { base, body, authorization, mostBytes }: Call,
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
  const isUrgent = authorization !== undefined || mostBytes !== undefined;
  const message = {
    url: new URL(name),
    name,
    proxy,
    headers: allHeaders,
    body,
    timeLimitMs: TIME_LIMIT_MS,
    mostBytes,
    marksItsEnd: true,
    isUrgent,
  };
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
