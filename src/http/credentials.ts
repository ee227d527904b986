import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { readText } from "../files/read-file.js";

interface Login {
  login?: string;
  password?: string;
}

/** The Authorization header for the user name and password in a URL. */
export function authorizationIn({ username, password }: URL): string | undefined {
  return username || password ? basicAuthorization(percentDecode(username), percentDecode(password)) : undefined;
}

/** The Authorization header from `.netrc`. Its `default` entry is only for a host that the user named. */
export function netrcAuthorization(host: string, allowDefault: boolean): string | undefined {
  const text = process.env.NETRC ? readText(process.env.NETRC) : netrcInHome();
  return authorizationInNetrc(text, host, allowDefault);
}

/** The same as git's curl reads it: from the home folder alone, and with its `default` entry. */
export function homeNetrcAuthorization(host: string): string | undefined {
  return authorizationInNetrc(netrcInHome(), host, true);
}

function authorizationInNetrc(text: string | undefined, host: string, allowDefault: boolean): string | undefined {
  const logins = parseNetrc(text ?? "");
  const entry = logins.get(host) ?? (allowDefault ? logins.get("") : undefined);
  return entry && basicAuthorization(entry.login ?? "", entry.password ?? "");
}

/** `existsSync` also says no for an unreadable folder. In a container, HOME often belongs to another user. */
function netrcInHome(): string | undefined {
  const path = [".netrc", "_netrc"].map((name) => join(homedir(), name)).find((candidate) => existsSync(candidate));
  return path && readText(path);
}

/** Returns the logins by host name. The `default` entry is under the empty name. */
function parseNetrc(text: string): Map<string, Login> {
  const body = text.replace(/^[ \t]*#.*$/gm, "").replace(/^[ \t]*macdef\b.*(?:\r?\n.+)*/gm, "");
  const words = (body.match(/"(?:\\.|[^"\\])*"|\S+/g) ?? []).map((word) =>
    /^".*"$/.test(word) ? word.slice(1, -1).replace(/\\(.)/g, "$1") : word,
  );
  const logins = new Map<string, Login>();
  let entry: Login = {};
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    if (word === "machine" || word === "default") {
      entry = {};
      const machine = word === "default" ? "" : (words[++at] ?? "").toLowerCase();
      if (!logins.has(machine)) logins.set(machine, entry);
    } else if (word === "login" || word === "user") entry.login = words[++at];
    else if (word === "password") entry.password = words[++at];
  }
  return logins;
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}
