// Settings such as `http.https://example.org.proxy`, matched as `http.<url>.*` in git-config(1) describes.
import { unescape as percentDecode } from "node:querystring";
import type { ConfigEntry } from "../user-config.js";

export interface ScopedEntry {
  /** The URL in the key, if it has one. */
  readonly scope: string | undefined;
  readonly name: string;
  readonly value: string;
}

export function entriesOfSection(section: string, config: readonly ConfigEntry[]): ScopedEntry[] {
  return config.flatMap(([key, value]) => {
    if (!key.startsWith(`${section}.`)) return [];
    const dot = key.lastIndexOf(".");
    const scope = dot === section.length ? undefined : key.slice(section.length + 1, dot);
    return { scope, name: key.slice(dot + 1), value };
  });
}

/** The entries that git applies, in order. It skips one that fits the URL less closely than an earlier one of its name. */
export function applyingTo(url: URL, entries: readonly ScopedEntry[]): ScopedEntry[] {
  const closest = new Map<string, number>();
  return entries.filter(({ scope, name }) => {
    const fit = closeness(scope, url);
    if (fit === undefined || fit < (closest.get(name) ?? 0)) return false;
    closest.set(name, fit);
    return true;
  });
}

/** Undefined if the scope does not match. A longer host counts most, then a longer path, and then a user name. */
export function closeness(scope: string | undefined, url: URL): number | undefined {
  if (scope === undefined) return 0;
  if (!/^https?:\/\//i.test(scope) || !URL.canParse(scope)) return undefined;
  const pattern = new URL(scope);
  const [wanted, labels] = [pattern.hostname.split("."), url.hostname.split(".")];
  const path = percentDecode(pattern.pathname).replace(/\/$/, "");
  const matches =
    pattern.protocol === url.protocol &&
    pattern.port === url.port &&
    wanted.length === labels.length &&
    wanted.every((label, index) => label === "*" || label === labels[index]) &&
    `${percentDecode(url.pathname)}/`.startsWith(`${path}/`) &&
    (pattern.username === "" || percentDecode(pattern.username) === percentDecode(url.username));
  return matches ? pattern.hostname.length * 1e6 + path.length * 2 + Number(pattern.username !== "") : undefined;
}
