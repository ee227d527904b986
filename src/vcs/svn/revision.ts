// Subversion's revisions as a configuration spells them, for svn and gitsvn.
import { pathToFileURL } from "node:url";
import { wantedRevision } from "../common-steps.js";
import type { Checkout } from "../contract.js";
import { missingRef } from "../failure.js";
import { isLocalPath } from "../repository-url.js";

export interface WantedRevision {
  /** A revision number or a `{date}`, or undefined for the newest revision. */
  readonly exact: string | undefined;
  /** The lowest revision that `>N` or `>=N` allows. */
  readonly least: number;
}

export function parseRevision(checkout: Checkout): WantedRevision {
  const text = wantedRevision(checkout) ?? "HEAD";
  if (text.toUpperCase() === "HEAD") return { exact: undefined, least: 0 };
  if (/^\{[\w :.+-]+\}$/.test(text)) return { exact: text, least: 0 };
  const [, bound, number] = /^(>=?)?\s*r?(\d+)$/.exec(text) ?? [];
  if (number === undefined) throw missingRef(text, checkout.url);
  return bound ? { exact: undefined, least: Number(number) + (bound === ">" ? 1 : 0) } : { exact: number, least: 0 };
}

/** Turns a local path into a `file:` URL, because Subversion takes a bare path for a working copy. */
export function asUrl(location: string): string {
  return (isLocalPath(location) ? pathToFileURL(location).href : location).replace(/\/+$/, "");
}
