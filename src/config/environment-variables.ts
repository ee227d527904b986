// `${env:NAME}`. Whether a value is a credential shows only in the finished text, as in `https://${token}@host` with
// `token = ${env:X}`. So interpolation first marks each value, and the marks are resolved at the end.
import type { Variables } from "../documents/location.js";
import { MxdevError, type Place } from "../report/problem.js";
import { hideEverywhere, redact } from "../report/redact.js";

/** A text with its variables left as `${env:NAME}`. It may be shown and stored, which the values may not. */
export interface Template {
  readonly written: string;
  readonly variables: Variables;
}

interface Expansion extends Template {
  readonly text: string;
  /** The names of the variables that hold credentials. */
  readonly credentials: readonly string[];
  /** Like `text`, but with each credential as `${NAME}`, which pip and uv expand by themselves. */
  readonly forInstaller: string;
}

/** Matches a marked value, `\0NAME\0VALUE\0`. Neither a file that mxdev accepts nor a variable can hold NUL. */
const MARKED = /\0([^\0]*)\0([^\0]*)\0/g;
const PASSWORD = /:\/\/(?:[^/:@]*:)?([^/]+)@/;
const SECRET_NAME = /TOKEN|SECRET|PASSW|CREDENTIAL|(?:^|_)(?:PASS|PAT|AUTH|(?:API|ACCESS|DEPLOY|PRIVATE)_?KEY)(?:_|$)/i;
/** In a name such as `AUTH_BRANCH` or `TOKENIZERS_REF`, the first word is a package's name. */
const REF_NAME = /_(?:BRANCH|REF|REV|REVISION|TAG|VERSION)$/i;

/** The variable's value, marked for `expandVariables`. A line end that came with a pasted token is dropped. */
export function markVariable(name: string, place: Place): string {
  const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  if (value !== undefined) return `\0${name}\0${value.trim()}\0`;
  throw new MxdevError({
    code: "unset-variable",
    message: `the environment variable ${name} is not set`,
    place,
    hint: `Set ${name}, or give this option another value in mx.local.ini.`,
  });
}

export function hasVariables(marked: string): boolean {
  return marked.includes("\0");
}

/** Expands a line in which only `${env:NAME}` has a meaning. */
export function expandOnlyVariables(line: string, place: Place): Template {
  return expandVariables(line.replace(/\$\{env:([^}:]+)\}/g, (_, name: string) => markVariable(name, place)));
}

/** From here on, `redact` also hides the credentials that this has found. */
export function expandVariables(marked: string): Expansion {
  const variables = new Map<string, string>();
  const credentials: string[] = [];
  let [text, written, forInstaller, end] = ["", "", "", 0];
  for (const { 0: whole, 1: name = "", 2: raw = "", index } of marked.matchAll(MARKED)) {
    const literal = marked.slice(end, index);
    end = index + whole.length;
    const before = text + literal;
    const role = roleInLogin(before, marked.slice(end));
    // These characters would end the login early, and the rest of the secret would be looked up as a host.
    const value = role ? raw.replace(/[/@#?\s]/g, encodeURIComponent) : raw;
    const isSecret =
      (SECRET_NAME.test(name) && !REF_NAME.test(name)) ||
      role === "password" ||
      (role === "whole" && /https?:\/\/[^/]*$/i.test(before) && !/USER|LOGIN/i.test(name)) ||
      redact(`${before}x`).endsWith("=***");
    // A value may also bring the `@` or the `token=` along, as `me:password@host` does after `https://`.
    const urlStart = before.slice(before.search(/(?<!\S)\S*$/));
    const holdsLogin = role ? raw.includes(":") : redact(urlStart + raw) !== redact(urlStart) + raw;
    const password = role ? /:(.+)/.exec(raw)?.[1] : PASSWORD.exec(urlStart.endsWith("://") ? `://${raw}` : raw)?.[1];
    if (isSecret) hideEverywhere(raw, value);
    if (password && (isSecret || holdsLogin)) hideEverywhere(password);
    const isCredential = isSecret || holdsLogin;
    if (isCredential) credentials.push(name);
    variables.set(`\${env:${name}}`, value);
    text = before + value;
    written += `${literal}\${env:${name}}`;
    forInstaller += literal + (isCredential ? `\${${name}}` : value);
  }
  const rest = marked.slice(end);
  return { text: text + rest, written: written + rest, forInstaller: forInstaller + rest, variables, credentials };
}

/** Which part of a URL's `user:password@` a value is, if any, judged by the text around it. */
function roleInLogin(before: string, markedAfter: string): "user" | "password" | "whole" | undefined {
  const start = /:\/\/([^\s/@]*)$/.exec(before)?.[1];
  const rest = start === undefined ? undefined : /^((?:\0[^\0]*\0[^\0]*\0|[^\s/@\0])*)@/.exec(markedAfter)?.[1];
  if (start === undefined || rest === undefined) return undefined;
  if (start.includes(":")) return "password";
  // A token may also stand in the user's place, before a password that is empty or a fixed word.
  return rest.includes(":") && hasVariables(rest) ? "user" : "whole";
}
