// line = [requirement] options        the options start at the first word that starts with a dash
//
// A requirement is PEP 508, a URL or a path. If the line starts with an option, the value of `-e` is the requirement.
// Without `-e`, the line refers to the file of `-r`, or else of `-c`.
import { isPackageName, normalizeName } from "../pep508/name.js";
import { parseExtras, parseMarker, parsePlainPin, parseRequirement, type Requirement } from "../pep508/requirement.js";
import { type LineOption, parseOptions } from "./pip-options.js";

export type FileKind = "requirements" | "constraints";

export interface Install {
  readonly kind: "install";
  /** What is to be installed, without options. */
  readonly target: string;
  /** The requirement, or undefined when the line does not tell the package's name. */
  readonly requirement: Requirement | undefined;
  readonly isEditable: boolean;
  readonly hasHashes: boolean;
}

export type Statement =
  | Install
  | { readonly kind: "reference"; readonly leadsTo: FileKind; readonly target: string }
  | { readonly kind: "options"; readonly options: readonly LineOption[] }
  | { readonly kind: "invalid" };

const URL_START = /^(?:https?|file|ftp|(?:git|hg|svn|bzr)(?:\+\w+)?):/i;
const WHEEL = /(?:^|[/\\])([\w.]+)-[^-/\\]+(?:-\d[^-/\\]*)?(?:-[^-/\\]+){3}\.whl(?:\[([^[\]]*)\])?$/;
const EGG = /[#&]egg=([\w.-]+)(?:\[([^[\]]*)\])?/;
const ARCHIVE = /^[\w.-]+\.(?:whl|zip|tar|tgz|tbz|txz|tlz|tar\.(?:gz|bz2|xz|lz|lzma))\s*(?:\[[^\]]+\]\s*)?(?:;|$)/i;
/** uv takes `-e name @ url` without quotes, where pip would end the argument at the first space. */
const NAMED_EDITABLE = /^(?:-e|--editable)[ \t=]*(\w[\w.-]*(?:\[[^\]]*\])?(?:\s+@|@\s).*)$/;
export const LONGEST_LOCATION = 8192;

/** `code` is a logical line without its comment. */
export function parseStatement(code: string): Statement {
  const pin = parsePlainPin(code);
  if (pin) return { kind: "install", target: code, requirement: pin, isEditable: false, hasHashes: false };
  // pip wants a space before the options, and uv also takes a tab.
  const optionsAt = code.search(/(?:^|[ \t])-/);
  const target = optionsAt < 0 ? code : code.slice(0, optionsAt);
  const options = optionsAt < 0 ? [] : parseOptions(code.slice(optionsAt));
  if (!options) return { kind: "invalid" };
  const first = (name: string): string | undefined => options.find((option) => option.name === name)?.value;
  const installed = target || (NAMED_EDITABLE.exec(code)?.[1] ?? first("editable"));
  if (installed !== undefined) {
    const hasHashes = first("hash") !== undefined;
    return {
      kind: "install",
      target: installed,
      requirement: identify(installed, !target),
      isEditable: !target,
      hasHashes,
    };
  }
  const [requirements, constraints] = [first("requirement"), first("constraint")];
  if (requirements !== undefined) return { kind: "reference", leadsTo: "requirements", target: requirements };
  if (constraints !== undefined) return { kind: "reference", leadsTo: "constraints", target: constraints };
  return { kind: "options", options };
}

/** Takes a path or URL apart from its marker. Inside a URL a semicolon starts a marker only before a space. */
export function splitOffMarker(target: string): [location: string, marker: string] {
  const [location = "", marker = ""] = target.split(URL_START.test(target) ? /; (.*)/s : /;(.*)/s);
  return [location, marker];
}

function identify(target: string, isEditable: boolean): Requirement | undefined {
  const isUrl = URL_START.test(target);
  const named = isUrl ? undefined : parseRequirement(target, isEditable);
  // A bare word is a folder after `-e`, and a file if it ends like an archive.
  if (named && (named.url || !(isEditable || ARCHIVE.test(target)))) return named;
  if (target.length > LONGEST_LOCATION) return undefined;
  const [location, markerText] = splitOffMarker(target);
  const url = location.trim();
  const [, name = "", extrasText = ""] =
    WHEEL.exec(isUrl ? url.replace(/[?#].*/s, "") : url) ?? (isUrl || isEditable ? EGG.exec(url) : null) ?? [];
  const [extras, marker] = [parseExtras(extrasText), parseMarker(markerText)];
  if (!isPackageName(name) || !extras || !marker) return undefined;
  return { name, key: normalizeName(name), extras, specifiers: [], url, ...marker };
}
