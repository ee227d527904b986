// Logs in as git does: only after a 401, and with the login that git would use. The login stays in memory. git's helpers
// are never told to store or to erase it.
import { devNull } from "node:os";
import { dirname } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { isDeepStrictEqual } from "node:util";
import PQueue from "p-queue";
import type { HttpReply } from "../../../http/client.js";
import { basicAuthorization, homeNetrcAuthorization } from "../../../http/credentials.js";
import { runProgram } from "../../../process/child.js";
import { perSession } from "../../../session.js";
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { RefusedLogin } from "../refused-login.js";
import { type ConfigEntry, isFalse, userConfig } from "../user-config.js";
import { closeness, entriesOfSection, type ScopedEntry } from "./config-for-url.js";
import type { ListingRequest } from "./wire-format.js";

interface LoginState {
  /** Settles when the host has answered the request that is trying the login. */
  trial?: Promise<unknown>;
  /** `unclear` means that the host failed before it could tell. */
  verdict?: "accepted" | "unclear" | RefusedLogin;
}

/** The Authorization header for each question to git. Undefined if git has no login without asking the user. */
const authorizations = perSession<Promise<string | undefined>>();
const states = perSession<LoginState>();
/** With `useHttpPath`, each source starts a helper, and some helpers are large programs. */
const helpers = new PQueue({ concurrency: 8 });

/** Calls `send` without a login, and after a 401 once more with one. */
export async function sendWithLogin(
  url: URL,
  request: ListingRequest,
  context: SourceContext,
  send: (authorization?: string) => Promise<HttpReply>,
): Promise<HttpReply> {
  const anonymous = await send();
  if (anonymous.status !== 401) return anonymous;
  const challenges = anonymous.headerValues("www-authenticate");
  const offers = (scheme: string): boolean => new RegExp(`(?:^|,)\\s*(?:${scheme})\\b`, "i").test(challenges.join());
  // git prefers these schemes, which do not reveal the password.
  if (!offers("Basic") || offers("Digest|NTLM|Negotiate")) throw doubt("the host wants a login other than Basic");

  const authorization = await authorizations(context.session, await identify(url, request, context), () =>
    helpers.add(() => findAuthorization(url, challenges, request, context.withoutPrompts())),
  );
  if (!authorization) throw doubt("the host wants a login, and no credential helper has one");

  return sendAfterTrial(url, authorization, request, context, () => send(authorization));
}

/** Hosts lock an account after a few failed logins, so one request tries the login before the others use it. */
export async function sendAfterTrial(
  url: URL,
  authorization: string,
  request: ListingRequest,
  context: SourceContext,
  send: () => Promise<HttpReply>,
): Promise<HttpReply> {
  const login = states(context.session, `${url.origin} ${authorization}`, () => ({}));
  while (login.trial) await login.trial;
  if (login.verdict === "accepted") return send();
  if (!login.verdict) {
    const trial = tryLogin(login, request.url, send);
    login.trial = Promise.allSettled([trial]).then(() => {
      login.trial = undefined;
    });
    const reply = await trial;
    if (reply) return reply;
  }
  if (!(login.verdict instanceof RefusedLogin)) throw doubt("the host failed when it was sent the login");
  login.verdict.appliesTo(request.url, context.session);
  throw doubt("the host refused the login");
}

/** Records the verdict. Undefined if the host refused the login. */
async function tryLogin(
  login: LoginState,
  url: string,
  send: () => Promise<HttpReply>,
): Promise<HttpReply | undefined> {
  login.verdict = "unclear";
  const reply = await send();
  if (reply.status === 401 || reply.status === 403) {
    login.verdict = new RefusedLogin(url);
    return undefined;
  }
  if (reply.status < 400) login.verdict = "accepted";
  // A missing repository says nothing about the login, so the next request tries it.
  if (reply.status === 404) login.verdict = undefined;
  return reply;
}

/** A text that two URLs share only if git would ask the same helpers the same question for both. */
async function identify(url: URL, request: ListingRequest, context: SourceContext): Promise<string> {
  const { config, cwd, hasCheckout } = request;
  const entriesIn = (all: readonly ConfigEntry[]): ScopedEntry[] =>
    entriesOfSection("credential", all).filter((entry) => mayApply(entry, url));
  const entries = entriesIn(config);
  const isGeneral = isDeepStrictEqual(entries, entriesIn(await userConfig(context)));
  if (!isGeneral && !hasCheckout) throw doubt("its login depends on a setting that applies only inside the checkout");
  const dependsOnPath = entries.some(
    ({ scope, name, value }) =>
      (name === "usehttppath" && !isFalse(value)) || (isPartial(scope) && scope?.includes("/")),
  );
  // A helper in the checkout's own configuration may read a file in that checkout.
  const dependsOnFolder =
    !isGeneral && entries.some(({ name, value }) => name === "helper" && mayNameRelativePath(value));
  return JSON.stringify([spelledOrigin(request), entries, dependsOnPath && url.pathname, dependsOnFolder && cwd]);
}

/** The URL up to its path. Helpers compare the host as text, and `URL` would drop a `:443` or change the case. */
function spelledOrigin({ url }: ListingRequest): string {
  return url.split("/", 3).join("/");
}

/** Any word after the helper's name might be such a path, unless it starts from the root or the home folder. */
function mayNameRelativePath(helper: string): boolean {
  return (
    helper.startsWith("!") ||
    helper
      .split(/[\s=]+/)
      .slice(1)
      .some((word) => !/^["']?[-/~]/.test(word))
  );
}

function mayApply({ scope }: ScopedEntry, url: URL): boolean {
  return closeness(scope, url) !== undefined || isPartial(scope);
}

/** For credentials, git also takes a part of a URL as a scope, such as a bare host name. */
function isPartial(scope: string | undefined): boolean {
  return scope !== undefined && !(scope.includes("://") && URL.canParse(scope));
}

async function findAuthorization(
  url: URL,
  challenges: readonly string[],
  request: ListingRequest,
  context: SourceContext,
): Promise<string | undefined> {
  const { cwd, hasCheckout } = request;
  const { username, password, pathname } = url;
  if (password) return basicAuthorization(percentDecode(username), percentDecode(password));
  const fromNetrc = homeNetrcAuthorization(url);
  if (fromNetrc) return fromNetrc;

  const args = ["-c", "credential.interactive=false", "credential", "fill"];
  const href = spelledOrigin(request) + pathname;
  const input = [`url=${href}`, ...challenges.map((challenge) => `wwwauth[]=${challenge}`), "", ""].join("\n");
  const { signal, silenceMs } = context;
  const env = {
    ...context.environment,
    GIT_CEILING_DIRECTORIES: dirname(cwd),
    GIT_DIR: hasCheckout ? undefined : devNull,
  };
  let answer = "";
  // The output is kept out of the result, which an error message might quote.
  await context.execute("git", args, { accept: [128] }, async () => {
    const result = await runProgram("git", args, { cwd, env, input, signal, silenceMs });
    answer = result.stdout;
    return { ...result, stdout: "", stderr: "" };
  });
  const [user, secret] = [/^username=(.*)$/m, /^password=(.*)$/m].map((field) => field.exec(answer)?.[1]);
  if (user !== undefined && secret !== undefined) return basicAuthorization(user, secret);
  // A token often stands in for the user name. git then sends it with an empty password.
  return username ? basicAuthorization(percentDecode(username), "") : undefined;
}
