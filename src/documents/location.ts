import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { displayPath } from "../files/paths.js";
import { MxdevError, messageOf, type Place } from "../report/problem.js";
import { redact } from "../report/redact.js";

export interface LocalFile {
  readonly kind: "local";
  readonly path: string;
  /** The path as messages show it. */
  readonly name: string;
}

export interface RemoteFile {
  readonly kind: "remote";
  /** The URL to request. It may hold secrets. */
  readonly url: string;
  /** The URL with its `${VARIABLES}` unexpanded. The cache entry is named after it. */
  readonly written: string;
  /** The URL for messages, comments and the lock: as it was written, without credentials. */
  readonly name: string;
  /** The environment variables that went into `url`. Their values may be secrets, so only `written` may be stored. */
  readonly variables: Variables;
  /** Whether a local file named this origin. It is false when only a remote file led here. */
  readonly hasChosenOrigin: boolean;
}

export type Location = LocalFile | RemoteFile;

/** The values of environment variables, by their placeholders, such as `${TOKEN}`. */
export type Variables = ReadonlyMap<string, string>;

/** `${NAME}` as pip has it, or `${env:NAME}` from the configuration. */
const PLACEHOLDER = /\$\{(?:[A-Z0-9_]+|env:[^}:]+)\}/g;
const HTTP = /^https?:/i;
const ANY_SCHEME = /^[a-z][a-z0-9+.-]+:\/\//i;

export function localFile(directory: string, path: string): LocalFile {
  return { kind: "local", path, name: displayPath(directory, path) };
}

interface LocateOptions {
  readonly directory: string;
  /** The folder that a relative path starts from. */
  readonly folder?: string;
  readonly place?: Place;
  readonly variables?: Variables;
}

/** Finds what a local file or the command line refers to. */
export function locate(written: string, { directory, folder, place, variables = new Map() }: LocateOptions): Location {
  const target = expand(written, variables);
  if (HTTP.test(target) && URL.canParse(target)) {
    return { kind: "remote", url: target, written, name: redact(written), variables, hasChosenOrigin: true };
  }
  if (/^file:/i.test(target)) return localFile(directory, pathOfFileUrl(target, written, place));
  if (ANY_SCHEME.test(target)) throw invalidUrl(written, place);
  const file = localFile(directory, resolve(folder ?? directory, target));
  return target === written ? file : { ...file, name: written };
}

/** Finds what a remote file refers to. `base` is that file's URL after redirects. */
export function locateFromRemote(written: string, holder: RemoteFile, base: string, place: Place): RemoteFile {
  if (hasPlaceholder(written)) {
    throw refusedReference(`a remote file cannot use an environment variable in a reference: ${written}`, place);
  }
  if (!URL.canParse(written, base)) throw invalidUrl(written, place);
  const url = HTTP.test(written) && URL.canParse(written) ? written : new URL(written, base).href;
  if (!HTTP.test(url)) throw refusedReference(`a remote file cannot refer to a local file: ${written}`, place);
  const inherits = url !== written && hasPlaceholder(holder.written);
  const storable = inherits ? joinUnexpanded(holder.written, written) : url;
  return {
    kind: "remote",
    url,
    written: storable,
    name: redact(storable),
    variables: inherits ? holder.variables : new Map(),
    hasChosenOrigin: holder.hasChosenOrigin && new URL(url).origin === new URL(holder.url).origin,
  };
}

/**
 * Joins a relative reference to a URL that has placeholders, without expanding them: `${HOST}/a.txt` and `b.txt` give
 * `${HOST}/b.txt`.
 */
function joinUnexpanded(holder: string, reference: string): string {
  const folder = holder.replace(/[?#].*/s, "").replace(/\/[^/$]*$/, "/");
  return folder.endsWith("/") && !reference.startsWith("/") ? folder + reference : `${holder} -> ${reference}`;
}

export function hasPlaceholder(text: string): boolean {
  return text.search(PLACEHOLDER) >= 0;
}

/** The variables that pip would expand in this text. */
export function variablesIn(text: string): Variables {
  const found = new Map<string, string>();
  for (const [placeholder, name = ""] of text.matchAll(/\$\{([A-Z0-9_]+)\}/g)) {
    const value = process.env[name];
    if (value) found.set(placeholder, value);
  }
  return found;
}

function expand(text: string, variables: Variables): string {
  return text.replace(PLACEHOLDER, (placeholder) => variables.get(placeholder) ?? placeholder);
}

function pathOfFileUrl(url: string, written: string, place: Place | undefined): string {
  try {
    return fileURLToPath(url);
  } catch (error) {
    throw invalidUrl(written, place, messageOf(error));
  }
}

function invalidUrl(written: string, place: Place | undefined, reason?: string): MxdevError {
  return new MxdevError({
    code: "invalid-url",
    message: `${written} is not a URL that mxdev can read${reason ? `: ${reason}` : ""}`,
    place,
    hint: "Use a path, or an http:, https: or file: URL. Percent-encode special characters in a password.",
  });
}

function refusedReference(message: string, place: Place): MxdevError {
  const hint = "Move this reference into one of the project's own files.";
  return new MxdevError({ code: "refused-reference", message, place, hint });
}
