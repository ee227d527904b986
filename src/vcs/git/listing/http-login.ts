// Logs in as git does: only after a 401, and with the login that git would use. The login stays in memory. git's helpers
// are never told to store or to erase it.
import { dirname } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import type { HttpReply } from "../../../http/client.js";
import { basicAuthorization, homeNetrcAuthorization } from "../../../http/credentials.js";
import { runProgram } from "../../../process/child.js";
import { perSession } from "../../../session.js";
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { RefusedLogin } from "../refused-login.js";
import { isFalse, userConfig } from "../user-config.js";
import { closeness, entriesOfSection, type ScopedEntry } from "./config-for-url.js";
import type { ListingRequest } from "./wire-format.js";

interface LoginState {
  /** Settles when the host has answered the first request with this login. */
  firstUse?: Promise<unknown>;
  refusal?: RefusedLogin;
}

/** The Authorization header for each question to git. Undefined if git has no login without asking the user. */
const authorizations = perSession<Promise<string | undefined>>();
const states = perSession<LoginState>();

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
    findAuthorization(url, challenges, request.cwd, context.withoutPrompts()),
  );
  if (!authorization) throw doubt("the host wants a login, and no credential helper has one");

  const login = states(context.session, `${url.origin} ${authorization}`, () => ({}));
  const attempt = async (): Promise<HttpReply> => {
    const reply = login.refusal ? undefined : await send(authorization);
    if (reply && reply.status !== 401) return reply;
    login.refusal ??= new RefusedLogin(request.url);
    login.refusal.appliesTo(request.url, context.session);
    throw doubt("the host refused the login");
  };
  // Hosts lock an account after a few failed logins, so one request tries the login before the others use it.
  if (login.firstUse) return login.firstUse.then(attempt);
  const first = attempt();
  login.firstUse = Promise.allSettled([first]);
  return first;
}

/** A text that two URLs share only if git would ask the same helpers the same question for both. */
async function identify(url: URL, { config, cwd }: ListingRequest, context: SourceContext): Promise<string> {
  const entries = entriesOfSection("credential", config).filter((entry) => mayApply(entry, url));
  const dependsOnPath = entries.some(
    ({ scope, name, value }) =>
      (name === "usehttppath" && !isFalse(value)) || (isPartial(scope) && scope?.includes("/")),
  );
  // A helper that is not one of the user's general ones may read a file in the checkout.
  const general = new Set((await userConfig(context)).map(([, value]) => value));
  const dependsOnFolder = entries.some(({ name, value }) => name === "helper" && !general.has(value));
  const { origin, username, password, pathname } = url;
  return JSON.stringify([origin, username, password, entries, dependsOnPath && pathname, dependsOnFolder && cwd]);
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
  cwd: string,
  context: SourceContext,
): Promise<string | undefined> {
  const { username, password, hostname, href } = url;
  if (password) return basicAuthorization(percentDecode(username), percentDecode(password));
  const fromNetrc = username ? undefined : homeNetrcAuthorization(hostname);
  if (fromNetrc) return fromNetrc;

  const args = ["-c", "credential.interactive=false", "credential", "fill"];
  const input = [`url=${href}`, ...challenges.map((challenge) => `wwwauth[]=${challenge}`), "", ""].join("\n");
  const { signal, silenceMs } = context;
  const env = { ...context.environment, GIT_CEILING_DIRECTORIES: dirname(cwd) };
  let answer = "";
  // The output is kept out of the result, which an error message might quote.
  await context.execute("git", args, { accept: [128] }, async () => {
    const result = await runProgram("git", args, { cwd, env, input, signal, silenceMs });
    answer = result.stdout;
    return { ...result, stdout: "", stderr: "" };
  });
  const [user, secret] = [/^username=(.*)$/m, /^password=(.*)$/m].map((field) => field.exec(answer)?.[1]);
  return user === undefined || secret === undefined ? undefined : basicAuthorization(user, secret);
}
