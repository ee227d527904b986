import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { readText } from "../files/read-file.js";

interface Login {
  /** It is empty for the `default` entry. */
  readonly machine: string;
  login?: string;
  password?: string;
}

/** The Authorization header for the user name and password in a URL. */
export function authorizationIn({ username, password }: URL): string | undefined {
  return username || password ? basicAuthorization(percentDecode(username), percentDecode(password)) : undefined;
}

export function userIn({ username }: URL): string | undefined {
  return percentDecode(username) || undefined;
}

/** The Authorization header from `.netrc`. Its `default` entry is only for a host that the user named. */
export function netrcAuthorization(host: string, allowDefault: boolean, user?: string): string | undefined {
  const text = process.env.NETRC ? readText(process.env.NETRC) : netrcInHome([".netrc", "_netrc"]);
  return authorizationInNetrc(text, allowDefault ? [host, ""] : [host], user);
}

/** The same as git's curl reads it: from the home folder alone, and with its `default` entry. */
export function homeNetrcAuthorization(url: URL): string | undefined {
  const text = netrcInHome(process.platform === "win32" ? [".netrc", "_netrc"] : [".netrc"]);
  return authorizationInNetrc(text, [url.hostname, ""], userIn(url));
}

/** With a `user`, only an entry with that user's password counts. */
function authorizationInNetrc(text: string | undefined, machines: string[], user?: string): string | undefined {
  const logins = parseNetrc(text ?? "").filter(({ login, password }) => !user || (login === user && password));
  const [entry] = machines.flatMap((wanted) => logins.filter(({ machine }) => machine === wanted));
  return entry && basicAuthorization(entry.login ?? "", entry.password ?? "");
}

/** `existsSync` also says no for an unreadable folder. In a container, HOME often belongs to another user. */
function netrcInHome(names: readonly string[]): string | undefined {
  const path = names.map((name) => join(homedir(), name)).find((candidate) => existsSync(candidate));
  return path && readText(path);
}

function parseNetrc(text: string): Login[] {
  const body = text.replace(/^[ \t]*#.*$/gm, "").replace(/^[ \t]*macdef\b.*(?:\r?\n.+)*/gm, "");
  const words = (body.match(/"(?:\\.|[^"\\])*"|\S+/g) ?? []).map((word) =>
    /^".*"$/.test(word) ? word.slice(1, -1).replace(/\\(.)/g, "$1") : word,
  );
  const logins: Login[] = [];
  let entry: Login = { machine: "" };
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    if (word === "machine" || word === "default") {
      entry = { machine: word === "default" ? "" : (words[++at] ?? "").toLowerCase() };
      logins.push(entry);
    } else if (word === "login" || word === "user") entry.login = words[++at];
    else if (word === "password") entry.password = words[++at];
  }
  return logins;
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}
