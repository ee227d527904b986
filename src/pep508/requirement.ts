// requirement = name ["[" extras "]"] ("@" url | ["("] specifiers [")"]) [";" marker]
import { strip } from "../text/whitespace.js";
import { normalizeMarker } from "./marker.js";
import { NAME_PATTERN, normalizeName } from "./name.js";

export interface Requirement {
  /** The name as it was written. */
  readonly name: string;
  /** The normalised name, by which requirements are compared. */
  readonly key: string;
  readonly extras: readonly string[];
  /** The version specifiers without spaces, such as `>=1.0`. */
  readonly specifiers: readonly string[];
  readonly url?: string;
  /** The marker as it was written. */
  readonly marker?: string;
  /** The normalised marker, which is the same for two spellings of it. It is empty without a marker. */
  readonly markerKey: string;
}

const HEAD = new RegExp(`^(${NAME_PATTERN})[ \\t]*(?:\\[([^\\]]*)\\][ \\t]*)?`);
const EXTRA = new RegExp(`^${NAME_PATTERN}$`);
const RELEASE = "v?(?:\\d+!)?\\d+(?:\\.\\d+)";
const SUFFIXES =
  "(?:[-_.]?(?:alpha|beta|preview|pre|a|b|c|rc)[-_.]?\\d*)?(?:-\\d+|[-_.]?(?:post|rev|r)[-_.]?\\d*)?(?:[-_.]?dev[-_.]?\\d*)?";
const SPECIFIER = new RegExp(
  `^(?:===\\s*[^\\s;)]*|[=!]=\\s*${RELEASE}*(?:\\.\\*|${SUFFIXES}(?:\\+[a-z0-9]+(?:[-_.][a-z0-9]+)*)?)` +
    `|~=\\s*${RELEASE}+${SUFFIXES}|[<>]=?\\s*${RELEASE}*${SUFFIXES})$`,
  "i",
);
const PLAIN_PIN = /^[A-Za-z0-9][\w.-]*[A-Za-z0-9]==\d+(?:\.\d+)*$/;
/**
 * No real requirement comes near this length, and a longer text could overflow the stack of the regular expressions.
 */
const LONGEST = 65_536;

/**
 * Undefined unless pip takes the text for a named requirement. As in pip, any `;` ends a URL, except after `-e`, where
 * it needs a space before it.
 */
export function parseRequirement(text: string, isEditable = false): Requirement | undefined {
  if (text.length > LONGEST) return undefined;
  const semicolon = isEditable ? text.search(/(?<=[ \t]);/) : text.indexOf(";");
  const body = strip(semicolon < 0 ? text : text.slice(0, semicolon));
  const [head, name, extrasText = ""] = HEAD.exec(body) ?? [];
  if (head === undefined || name === undefined) return undefined;
  const extras = parseExtras(extrasText);
  const marker = parseMarker(semicolon < 0 ? "" : text.slice(semicolon + 1));
  const rest = body.slice(head.length);
  const url = /^@[ \t]*(\S+)$/.exec(rest)?.[1];
  const specifiers = url ? [] : parseSpecifiers(rest);
  return extras && marker && specifiers && { name, key: normalizeName(name), extras, specifiers, url, ...marker };
}

/** Nearly every line of a constraints file is `name==1.2.3`, which needs none of the grammar above. */
export function parsePlainPin(text: string): Requirement | undefined {
  if (text.length > LONGEST || !PLAIN_PIN.test(text)) return undefined;
  const at = text.indexOf("=");
  const name = text.slice(0, at);
  return { name, key: normalizeName(name), extras: [], specifiers: [text.slice(at)], url: undefined, markerKey: "" };
}

export function parseExtras(text: string): string[] | undefined {
  const extras = text.trim() === "" ? [] : text.split(",").map((extra) => extra.trim());
  return extras.every((extra) => EXTRA.test(extra)) ? extras : undefined;
}

export function parseMarker(text: string): Pick<Requirement, "marker" | "markerKey"> | undefined {
  const marker = strip(text);
  if (marker === "") return { markerKey: "" };
  const markerKey = normalizeMarker(marker);
  return markerKey === undefined ? undefined : { marker, markerKey };
}

export function isSpecifier(text: string): boolean {
  return SPECIFIER.test(text);
}

export function parseSpecifiers(text: string): string[] | undefined {
  const list = (/^\((.*)\)$/.exec(text)?.[1] ?? text).trim();
  if (list === "") return [];
  const specifiers = list
    .replace(/,$/, "")
    .split(",")
    .map((specifier) => specifier.trim());
  // pip fills in a `${VERSION}` later. To check the syntax, a number takes its place.
  const isValid = specifiers.every((specifier) => isSpecifier(specifier.replace(/\$\{[A-Z0-9_]+\}/g, "0.0")));
  return isValid ? specifiers.map((specifier) => specifier.replace(/\s+/, "")) : undefined;
}

export function formatExtras(extras: readonly string[]): string {
  return extras.length > 0 ? `[${extras.join(",")}]` : "";
}

export function withMarker(text: string, { marker }: Pick<Requirement, "marker">): string {
  return marker ? `${text}; ${marker}` : text;
}

/** The line without the extras that follow its name, its `#egg=name` or its wheel. */
export function withoutExtras(line: string): string {
  return line.replace(/(^\s*[\w.-]+|[#&]egg=[\w.-]+|\.whl)\s*\[[^[\]]*\]/, "$1");
}

/** The version of a `==` or `===` pin. */
export function pinnedVersion({ specifiers }: Requirement): string | undefined {
  const pin = specifiers.find((specifier) => specifier.startsWith("==") && !/[*$]/.test(specifier));
  return pin?.replace(/^=+/, "");
}

/** The requirement as one line, such as `lib[x]>=2; os_name == "nt"`. */
export function formatRequirement(requirement: Requirement): string {
  const { name, extras, specifiers, url, marker } = requirement;
  const version = url ? ` @ ${url}${marker ? " " : ""}` : specifiers.join(",");
  return withMarker(name + formatExtras(extras) + version, requirement);
}

export function underMarker(requirement: Requirement, markerKey: string): Requirement {
  return markerKey === requirement.markerKey
    ? requirement
    : { ...requirement, marker: markerKey || undefined, markerKey };
}
