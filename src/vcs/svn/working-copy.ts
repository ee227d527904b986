import { withForwardSlashes } from "../../files/paths.js";
import type { LocalWork, VcsContext } from "../contract.js";
import { localWorkOf } from "../survey-results.js";
import { elementsNamed, parseXml } from "../xml.js";
import { info, runSvn, type SvnEntry } from "./command.js";

export interface WorkingCopy {
  readonly top: SvnEntry;
  /**
   * The revisions of the files, in ascending order. There can be several, since a commit raises only those that it
   * changed.
   */
  readonly revisions: readonly number[];
  readonly tracked: readonly string[];
  readonly modified: readonly string[];
  readonly hasExternals: boolean;
  /** True after an update that was cut off. */
  readonly isIncomplete: boolean;
  readonly localWork: readonly LocalWork[];
}

const UNCHANGED = ["normal", "none", "unversioned", "ignored", "external", "incomplete"];

export async function readWorkingCopy(path: string, context: VcsContext): Promise<WorkingCopy> {
  const nodes = await info(context, ["--depth=infinity", "."], { cwd: path });
  const [top] = nodes;
  const status = parseXml(await runSvn(context, ["status", "--xml", "."], { cwd: path }));
  const entries = elementsNamed("entry", status).map(
    (entry): Record<string, string | undefined> => ({
      ...elementsNamed("wc-status", entry)[0]?.attributes,
      path: withForwardSlashes(entry.attributes.path ?? ""),
    }),
  );
  const modified = entries
    .filter(({ item = "none", props = "none" }) => !UNCHANGED.includes(item) || !UNCHANGED.includes(props))
    .map((entry) => entry.path ?? "");
  // Externals and copies that are not committed yet have the revisions of other places.
  const copies = entries.flatMap((entry) => (entry.copied === "true" ? `${entry.path}/` : []));
  const own = nodes.filter(
    (node) => `${node.url}/`.startsWith(`${top.url}/`) && !copies.some((copy) => `${node.path}/`.startsWith(copy)),
  );
  const hasConflict = entries.some(
    (entry) => entry.item === "conflicted" || entry.props === "conflicted" || entry["tree-conflicted"] === "true",
  );
  return {
    top,
    revisions: [...new Set(own.map(({ revision }) => revision))].filter((number) => number >= 0).sort((a, b) => a - b),
    tracked: nodes.map((node) => node.path),
    modified,
    hasExternals: entries.some(({ item }) => item === "external"),
    isIncomplete: entries.some(({ item }) => item === "incomplete"),
    localWork: localWorkOf({ operation: hasConflict ? "merge" : undefined, changedFiles: modified.length }),
  };
}
