// Subversion's revisions as a configuration spells them, for svn and gitsvn.
import { pathToFileURL } from "node:url";
import { wantedRevision } from "../common-steps.js";
import type { Checkout } from "../contract.js";
import { missingRef } from "../failure.js";
import { isLocalPath } from "../repository-url.js";

export interface WantedRevision {
  /** A number or a `{date}`. Undefined for the newest. */
  readonly exact: string | undefined;
  /** From `>N` and `>=N`. */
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

/** Subversion takes a path for a working copy, never for a repository. */
export function asUrl(location: string): string {
  return (isLocalPath(location) ? pathToFileURL(location).href : location).replace(/\/+$/, "");
}
