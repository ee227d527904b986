// uv refuses the whole of `pyproject.toml` if it cannot parse one entry, and it takes less than pip does.
import { isAbsolute } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { pathToFileURL } from "node:url";
import { hasPlaceholder } from "../documents/location.js";
import type { HookLogger } from "../hooks/contract.js";
import { isPackageName } from "../pep508/name.js";
import { formatRequirement, type Requirement } from "../pep508/requirement.js";
import { parseVersion } from "../pep508/version.js";
import { redact } from "../report/redact.js";

const SUPPORTED_URL =
  /^(?:file:\/|git\+(?:https?|ssh|file):\/\/|https?:\/\/[^?#]*\.(?:whl|zip|tar(?:\.\w+)?|t[bglx]z)(?:[?#]|$))/i;

/** The URL of a local path, in a form that can be committed. uv fills in the variable. */
export function projectUrl(path: string): string {
  if (isAbsolute(path)) return pathToFileURL(path).href;
  return `file:///\${PROJECT_ROOT}/${path.split("/").map(encodeURIComponent).join("/")}`;
}

/** The path, if the requirement's URL is really a path, as in `./vendor/six-1-py3-none-any.whl`. */
export function localPathOf({ url }: Requirement): string | undefined {
  if (url === undefined || hasPlaceholder(url) || /^(?!file:[^/])[\w+]+[:@]/.test(url)) return undefined;
  const path = url.startsWith("file:") ? percentDecode(url.slice("file:".length).replace(/#.*/, "")) : url;
  return path.replace(/\[[^[\]]*\]$/, "").replace(/^\.\//, "");
}

/**
 * The entry for a requirement, or none, with a warning. `written` is the user's spelling, which is kept where it can be.
 * Credentials are removed, since `pyproject.toml` is usually committed.
 */
export function fitForUv(requirement: Requirement, written: string | undefined, logger: HookLogger): string[] {
  const path = localPathOf(requirement);
  const line = requirement.url || !written ? formatRequirement(requirement) : written.replace(/\s*;\s*$/, "");
  const obstacle = hasPlaceholder(line) ? "uv would not expand its variable" : refusal(requirement, path);
  if (obstacle) {
    logger.warn(`the line for ${requirement.name} is left out of pyproject.toml, where ${obstacle}`);
    return [];
  }
  if (redact(line) !== line)
    logger.warn(`the URL of ${requirement.name} goes into pyproject.toml without its credentials`);
  return [path === undefined ? redact(line) : formatRequirement({ ...requirement, url: projectUrl(path) })];
}

function refusal({ name, extras, specifiers, url }: Requirement, path: string | undefined): string | undefined {
  if (![name, ...extras].every(isPackageName)) return "uv would refuse its name";
  if (url && path === undefined && !SUPPORTED_URL.test(url)) return "uv would refuse this kind of URL";
  // uv keeps each number of a version in 64 bits.
  const isRefused = (specifier: string): boolean =>
    /\d{20}/.test(specifier) || (specifier.startsWith("===") && !parseVersion(specifier.slice("===".length)));
  return specifiers.some(isRefused) ? "uv would refuse its version" : undefined;
}
