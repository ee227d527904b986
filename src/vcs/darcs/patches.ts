// A darcs repository is a set of patches. Its revision here is the hash of the last one.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readText } from "../../files/read-file.js";
import { writeFiles } from "../../files/write-files.js";
import { splitAt, wantedRevision } from "../common-steps.js";
import type { Checkout, CommandOptions, VcsContext } from "../contract.js";
import { missingRef } from "../failure.js";
import { originOf } from "../repository-url.js";
import { elementsNamed, parseXml, textOfElement } from "../xml.js";

export interface Patch {
  readonly hash: string;
  readonly name: string;
  /** The paths that the patch changes. The list is empty unless the log was asked for a summary. */
  readonly paths: readonly string[];
}

const ENVIRONMENT = { DARCS_DONT_ESCAPE_ANYTHING: "1", DARCS_DONT_COLOR: "1", DARCS_ALWAYS_COLOR: undefined };

export async function runDarcs(context: VcsContext, args: readonly string[], options: CommandOptions): Promise<string> {
  // Without a terminal, only darcs's debug messages show that a transfer is alive.
  const isWatched = options.remote !== undefined && originOf(options.remote) !== undefined && !context.mayPrompt;
  const words = isWatched ? [...args, "--debug"] : args;
  return (await context.run("darcs", words, { ...options, env: ENVIRONMENT })).stdout;
}

/** darcs does not take `file:` URLs. */
export function locationOf(url: string): string {
  return url.startsWith("file:") ? fileURLToPath(url) : url;
}

/** The patches of a repository, newest first. */
export async function readLog(context: VcsContext, url: string, flags: readonly string[] = []): Promise<Patch[]> {
  const args = ["log", "--xml-output", "--no-reverse", `--repo=${locationOf(url)}`, ...flags];
  return elementsNamed("patch", parseXml(await runDarcs(context, args, { remote: url }))).map((patch) => ({
    hash: patch.attributes.hash ?? "",
    name: textOfElement("name", patch),
    paths: (elementsNamed("summary", patch)[0]?.children ?? []).flatMap(({ text, attributes: { from, to } }) =>
      from && to ? [from, to] : text.trim(),
    ),
  }));
}

export function revisionOf(patches: readonly Patch[]): string {
  return patches[0]?.hash ?? "empty";
}

/** Upstream's patches up to the configured tag or hash. */
export function wantedPatches(upstream: readonly Patch[], checkout: Checkout, url: string): readonly Patch[] {
  const ref = wantedRevision(checkout);
  if (ref === undefined) return upstream;
  const tag = upstream.findIndex(({ name }) => name === `TAG ${ref}`);
  const index = tag >= 0 ? tag : upstream.findIndex(({ hash }) => ref.length >= 4 && hash.startsWith(ref));
  if (index < 0) throw missingRef(ref, url);
  return upstream.slice(index);
}

export function without(patches: readonly Patch[], others: Iterable<Patch | string>): Patch[] {
  const hashes = new Set([...others].map((other) => (typeof other === "string" ? other : other.hash)));
  return patches.filter(({ hash }) => !hashes.has(hash));
}

/** The hashes of the patches that upstream is known to have had. mxdev records them itself, because darcs does not. */
export function readPublished(path: string): string[] | undefined {
  const text = readText(publishedFile(path));
  return text === undefined ? undefined : splitAt("\n", text);
}

export function addPublished(path: string, patches: readonly Patch[]): void {
  const known = readPublished(path);
  const added = without(patches, known ?? []).map(({ hash }) => hash);
  if (known && added.length === 0) return;
  writeFiles([{ path: publishedFile(path), content: [...(known ?? []), ...added, ""].join("\n") }]);
}

function publishedFile(path: string): string {
  return join(path, "_darcs", "mxdev-published");
}

export async function changedFiles(context: VcsContext, path: string): Promise<string[]> {
  // darcs exits with 1 when there are no changes.
  const args = ["whatsnew", "--machine-readable", "--no-look-for-adds", "--ignore-times"];
  const summary = await runDarcs(context, args, { cwd: path, accept: [1] });
  return [...new Set([...summary.matchAll(/^[A-Z]!? \.\/(.*?)\/?$/gm)].map(([, file = ""]) => file))];
}
