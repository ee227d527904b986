import { withForwardSlashes } from "../../files/paths.js";
import { MxdevError } from "../../report/problem.js";
import { orMissingRef } from "../common-steps.js";
import type { Checkout, CommandOptions, VcsContext } from "../contract.js";
import { missingRef } from "../failure.js";
import { elementsNamed, parseXml, textOfElement, type XmlElement } from "../xml.js";
import { asUrl, parseRevision } from "./revision.js";

export async function runSvn(context: VcsContext, args: readonly string[], options: CommandOptions): Promise<string> {
  const mayAsk = context.mayPrompt && options.remote !== undefined;
  return (await context.run("svn", [...(mayAsk ? [] : ["--non-interactive"]), ...args], options)).stdout;
}

/** A file or folder, in a working copy or in a repository. */
export interface SvnEntry {
  readonly path: string;
  readonly url: string;
  readonly root: string;
  readonly uuid: string;
  /** The revision, or NaN for an entry that is only scheduled to be added. */
  readonly revision: number;
  readonly lastChanged: number;
}

/** Runs `svn info`. The first entry describes the target itself. */
export async function info(
  context: VcsContext,
  args: string[],
  options: CommandOptions,
): Promise<[SvnEntry, ...SvnEntry[]]> {
  const output = await runSvn(context, ["info", "--xml", ...args], options);
  const [first, ...others] = elementsNamed("entry", parseXml(output)).map(toEntry);
  if (!first) throw new MxdevError({ code: "vcs-failed", message: "svn info described nothing" });
  return [first, ...others];
}

function toEntry(entry: XmlElement): SvnEntry {
  return {
    path: withForwardSlashes(entry.attributes.path ?? ""),
    url: textOfElement("url", entry),
    root: textOfElement("root", entry),
    uuid: textOfElement("uuid", entry),
    revision: Number(entry.attributes.revision),
    lastChanged: Number(elementsNamed("commit", entry)[0]?.attributes.revision),
  };
}

export async function findTarget(context: VcsContext, checkout: Checkout, url: string): Promise<SvnEntry> {
  const { exact, least } = parseRevision(checkout);
  const request = info(context, ["--", `${asUrl(url)}@${exact ?? "HEAD"}`], { remote: url });
  const [target] = await (exact ? orMissingRef(request, /E160006|W170000|E205000/, exact, url) : request);
  if (target.revision < least) throw missingRef(checkout.ref ?? "", url);
  return target;
}

/** Returns `URL@REV`. With the revision at the end, svn does not mistake an earlier `@` in the URL for one. */
export function pegged({ url, revision }: Pick<SvnEntry, "url" | "revision">): string {
  return `${url}@${revision}`;
}
