// What a Bazaar branch says of itself. Revisions are spelled `revid:ID`, which is valid as `rev`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { MxdevError } from "../../report/problem.js";
import { orMissingRef, splitAt, wantedRevision } from "../adapter-parts.js";
import type { Checkout, VcsContext } from "../contract.js";
import { missingRef } from "../failure.js";
import { readSettings, writeSettings } from "../ini-file.js";
import { isLocalPath } from "../repository-url.js";
import { runBzr } from "./command.js";

/** The flag for the configured revision. Bazaar's other specifiers, such as `branch:URL`, can only be tag names here. */
export function revisionFlag(checkout: Checkout): string[] {
  const ref = wantedRevision(checkout);
  if (ref === undefined) return [];
  if (ref.includes("..")) throw missingRef(ref, checkout.url);
  const prefix = /^(?:revid:|tag:|revno:[\d.]+$)/.test(ref) ? "" : /^\d+(?:\.\d+\.\d+)?$/.test(ref) ? "" : "tag:";
  return [`--revision=${prefix}${ref}`];
}

export function orMissingRevision<T>(command: Promise<T>, checkout: Checkout, url: string): Promise<T> {
  const pattern = /No such tag|Requested revision|has no revision|not present in|revno because its ancestry/;
  return orMissingRef(command, pattern, checkout.ref ?? "", url);
}

export async function revisionInfo(context: VcsContext, location: string, flags: string[] = []): Promise<string> {
  const output = await runBzr(context, ["revision-info", `--directory=${location}`, ...flags], { remote: location });
  return `revid:${output.trim().split(/\s+/)[1]}`;
}

/** Newest first, with what was merged. */
export async function ancestry(context: VcsContext, path: string): Promise<string[]> {
  const log = await runBzr(context, ["log", "--short", "--show-ids", "--levels=0"], { cwd: path });
  return [...log.matchAll(/^ +revision-id:(\S+)$/gm)].map(([, id]) => `revid:${id}`);
}

export interface Changes {
  readonly paths: readonly string[];
  readonly isMerging: boolean;
}

/** Of the tree, since its own revision or `since`. */
export async function changes(context: VcsContext, path: string, since?: string): Promise<Changes> {
  const flags = since === undefined ? [] : [`--revision=${since}`];
  const status = await runBzr(context, ["status", "--short", "--versioned", "--no-classify", ...flags], { cwd: path });
  const lines = splitAt("\n", status);
  return {
    paths: lines.flatMap((line) => /^[-+R ][NDKM! ][* ] (.*)/.exec(line)?.[1]?.split(" => ") ?? []),
    isMerging: lines.some((line) => /^[PC]/.test(line)),
  };
}

export function readParent(path: string): string | undefined {
  const settings = readSettings(configOf(path));
  if (existsSync(join(path, ".bzr", "branch", "location")) || settings.get("bound")?.toLowerCase() === "true") {
    throw new MxdevError({
      code: "not-a-checkout",
      message: "it is bound to another branch, which a pull would change",
      hint: "Run `bzr reconfigure --tree` there, or set `update = false`.",
    });
  }
  const parent = settings.get("parent_location");
  return parent && isLocalPath(parent) ? new URL(parent, pathToFileURL(join(path, "/"))).href : parent || undefined;
}

/** As configured: Bazaar would store a relative path, or what `lp:NAME` stands for. */
export function writeParent(path: string, url: string): void {
  const location = isLocalPath(url) ? pathToFileURL(url).href : url;
  writeSettings(configOf(path), undefined, { parent_location: /[#,]/.test(location) ? `"${location}"` : location });
}

function configOf(path: string): string {
  return join(path, ".bzr", "branch", "branch.conf");
}
