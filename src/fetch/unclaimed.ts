// Checkouts that no source in use has: their source was switched off, or has left the configuration.
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import { displayPath, isWithin, physicalPath } from "../files/paths.js";
import { listFolder } from "../files/read-file.js";
import { messageOf } from "../report/problem.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import type { Adapter, OwnContentRequest } from "../vcs/built-in-adapter.js";
import { SourceContext } from "../vcs/context.js";
import type { Checkout } from "../vcs/contract.js";
import type { Adapters } from "../vcs/registry.js";
import { readNote } from "./note.js";

export interface Unclaimed {
  /** The name of the source that is switched off, or else the folder's name. */
  readonly name: string;
  readonly path: string;
  readonly shownPath: string;
  readonly vcs: string;
  readonly adapter: Adapter;
  /** The names of the sources in use that lie inside it, also by way of a link. */
  readonly innerSources: readonly string[];
}

/** Looks in the target folders, and at the paths of the sources that are switched off. */
export async function findUnclaimed(
  configuration: Configuration,
  adapters: Adapters,
  directory: string,
): Promise<Unclaimed[]> {
  const { sources, settings } = configuration;
  const switchedOff = configuration.readUnused();
  const targets = [settings.defaultTarget, ...[...sources, ...switchedOff].map(({ options }) => options.target ?? "")];
  const paths = new Set([
    ...[...new Set(targets.map((target) => resolve(directory, target)))].flatMap((target) =>
      listFolder(target).flatMap((name) => (name.startsWith(".") ? [] : join(target, name))),
    ),
    ...switchedOff.map(({ path }) => path),
  ]);
  const systems = await Promise.all(adapters.names.map(async (vcs) => ({ vcs, adapter: await adapters.get(vcs) })));
  const claims = sources.map(({ name, path }) => ({ name, path, physical: physicalPath(path) }));
  return [...paths].sort().flatMap((path): Unclaimed[] => {
    if (!existsSync(path)) return [];
    const physical = physicalPath(path);
    const isClaimed = claims.some((claim) => claim.path === path || claim.physical === physical);
    if (isClaimed || isWithin(physical, physicalPath(directory))) return [];
    const { vcs, adapter } = systems.find((system) => system.adapter?.metadataFolder(path)) ?? {};
    if (vcs === undefined || !adapter) return [];
    const inner = claims.filter((claim) => isWithin(path, claim.path) || isWithin(physical, claim.physical));
    const name = switchedOff.find((source) => source.path === path)?.name ?? basename(path);
    const innerSources = inner.map((claim) => claim.name);
    return [{ name, path, shownPath: displayPath(directory, path), vcs, adapter, innerSources }];
  });
}

/** What the checkout holds that a new clone would not, as far as its VCS can tell. A failure is one more phrase. */
export async function findOwnContent(
  unclaimed: Unclaimed,
  request: OwnContentRequest,
  session: Session,
): Promise<string[]> {
  const { name, path, adapter } = unclaimed;
  const context = new SourceContext(session, name, { prompts: "off", readOnly: true });
  const note = readNote(adapter.metadataFolder(path) ?? path);
  const checkout: Checkout = {
    ...{ name, path, url: note?.url ?? "", ref: note?.position?.ref, isPinned: false, pushUrls: [], options: {} },
    ...{ depth: undefined, filter: undefined, submodules: "always", newestTagPrefix: undefined },
  };
  try {
    if (adapter.findOwnContent) return (await adapter.findOwnContent(checkout, request, context)).map(redact);
    return (await adapter.observe(checkout, note, context)).localWork.map(({ description }) => description);
  } catch (error) {
    session.signal.throwIfAborted();
    return [redact(`it cannot be inspected (${messageOf(error)})`)];
  }
}
