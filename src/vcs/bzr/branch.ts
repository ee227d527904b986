// Reads the state of a Bazaar branch. Revisions are spelled `revid:ID`, which is valid as `rev`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readText } from "../../files/read-file.js";
import { MxdevError } from "../../report/problem.js";
import { orMissingRef, splitAt, wantedRevision } from "../common-steps.js";
import type { Checkout, VcsContext } from "../contract.js";
import { missingRef } from "../failure.js";
import { readIniValues, writeIniValues } from "../ini-file.js";
import { isLocalPath } from "../repository-url.js";
import { runBzr } from "./command.js";

/**
 * The flag that selects the configured revision. Anything but a number or an id counts as a tag. Bazaar would
 * otherwise take a value such as `branch:URL` for an order to contact that URL.
 */
function revisionFlag(checkout: Checkout): string[] {
  const ref = wantedRevision(checkout);
  if (ref === undefined) return [];
  if (ref.includes("..")) throw missingRef(ref, checkout.url);
  const isSpecifier = /^(?:revid:|tag:|revno:[\d.]+$|\d+(?:\.\d+\.\d+)?$)/.test(ref);
  const prefix = isSpecifier ? "" : "tag:";
  return [`--revision=${prefix}${ref}`];
}

export function readTip(path: string): string {
  return revisionIn(readText(join(path, ".bzr", "branch", "last-revision")), path);
}

/** Takes the id from a text of the form `REVNO ID`. */
function revisionIn(text: string | undefined, location: string): string {
  const id = text?.trim().split(/\s+/)[1];
  if (id !== undefined) return `revid:${id}`;
  const hint = "If the branch has an old format, run `bzr upgrade` there.";
  throw new MxdevError({ code: "vcs-failed", message: `cannot tell the revision of ${location}`, hint });
}

/** Which revision the configuration means at `url`. */
export async function askRevision(context: VcsContext, checkout: Checkout, url: string): Promise<string> {
  const ref = checkout.ref ?? "";
  const request = runBzr(context, ["revision-info", `--directory=${url}`, ...revisionFlag(checkout)], { remote: url });
  const output = await orMissingRef(request, /No such tag|Requested revision/, ref, url);
  // For an id that the branch lacks, Bazaar prints `???` as the number. Pulling that id would crash it.
  if (output.trim().startsWith("???")) throw missingRef(ref, url);
  return revisionIn(output, url);
}

/** All revisions of the branch, including merged ones, newest first. */
export async function ancestry(context: VcsContext, path: string): Promise<string[]> {
  const log = await runBzr(context, ["log", "--short", "--show-ids", "--levels=0"], { cwd: path });
  return [...log.matchAll(/^ +revision-id:(\S+)$/gm)].map(([, id]) => `revid:${id}`);
}

export interface Changes {
  readonly paths: readonly string[];
  readonly isMerging: boolean;
}

/** The changes in the working tree, compared with its own revision or with `since`. */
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
  const settings = readIniValues(configOf(path));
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

/** Writes the URL as it is configured. Bazaar itself would store a relative path, or expand `lp:NAME`. */
export function writeParent(path: string, url: string): void {
  const location = isLocalPath(url) ? pathToFileURL(url).href : url;
  writeIniValues(configOf(path), undefined, { parent_location: /[#,]/.test(location) ? `"${location}"` : location });
}

function configOf(path: string): string {
  return join(path, ".bzr", "branch", "branch.conf");
}
