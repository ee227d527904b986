// line = [requirement] options        the options start at the first word that starts with a dash
//
// A requirement is PEP 508, a URL or a path. Without one, `-e` gives it. Without either, `-r` or else `-c` is a reference.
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
const LONGEST_LOCATION = 8192;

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
  // uv takes `-e name @ url` without quotes, where pip would end the argument at the first space.
  const unquoted =
    target === ""
      ? /^(?:-e|--editable)[ \t=]*(\w[\w.-]*(?:\[[^\]]*\])?\s*@\s+\S.*|\w[\w.-]*(?:\[[^\]]*\])?\s+@.*)$/.exec(code)?.[1]
      : undefined;
  const installed = target || (unquoted ?? first("editable"));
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

function identify(target: string, isEditable: boolean): Requirement | undefined {
  const isUrl = URL_START.test(target);
  const named = isUrl ? undefined : parseRequirement(target, isEditable);
  // A bare word is a folder after `-e`, and a file if it ends like an archive.
  if (named && (named.url || !(isEditable || ARCHIVE.test(target)))) return named;
  if (target.length > LONGEST_LOCATION) return undefined;
  // Inside a URL a semicolon starts a marker only before a space.
  const [location = "", markerText = ""] = target.split(isUrl ? /; (.*)/s : /;(.*)/s);
  const url = location.trim();
  const [, name = "", extrasText = ""] =
    WHEEL.exec(isUrl ? url.replace(/[?#].*/s, "") : url) ?? (isUrl || isEditable ? EGG.exec(url) : null) ?? [];
  const [extras, marker] = [parseExtras(extrasText), parseMarker(markerText)];
  if (!isPackageName(name) || !extras || !marker) return undefined;
  return { name, key: normalizeName(name), extras, specifiers: [], url, ...marker };
}
