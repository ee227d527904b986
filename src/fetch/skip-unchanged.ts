import { setImmediate as nextTurn } from "node:timers/promises";
import type { Source } from "../config/source.js";
import { messageOf } from "../report/problem.js";
import type { Session } from "../session.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import { SourceContext } from "../vcs/context.js";
import type { Adapters } from "../vcs/registry.js";
import { findAt } from "./find-checkout.js";
import { readNote } from "./note.js";
import { chooseFirstStep, isConfiguredAsNoted } from "./plan.js";

let latestTurn: Promise<void> = Promise.resolve();

/** Whether the adapter's quick check is sure that there is nothing to do. If it is not, the log says why. */
export async function canSkipAsUnchanged(source: Source, adapters: Adapters, session: Session): Promise<boolean> {
  const context = new SourceContext(session, source.name, { prompts: "off", readOnly: true });
  let reason: string | undefined;
  try {
    const adapter = await adapters.get(source.vcs);
    await adapter?.preload?.(context);
    // Each source gets its own turn of the event loop, so that the first can connect while the others' refs are still
    // being read.
    latestTurn = latestTurn.then(() => nextTurn());
    await latestTurn;
    if (!adapter || chooseFirstStep(findAt(source, adapter), source.update) !== "inspect") return false;
    reason = await findDoubt(source, adapter, context);
  } catch (error) {
    // git's check gives its reasons this way. A real failure will meet the full update too, which explains it.
    reason = messageOf(error);
  }
  if (reason !== undefined) context.debug("no-shortcut", `no shortcut: ${reason}`);
  return reason === undefined;
}

async function findDoubt(source: Source, adapter: Adapter, context: SourceContext): Promise<string | undefined> {
  if (!adapter.isCurrent) return `there is none for ${source.vcs}`;
  if (process.env.MXDEV_NO_SHORTCUT) return "MXDEV_NO_SHORTCUT is set";
  const note = readNote(adapter.metadataFolder(source.path) ?? source.path);
  if (!note) return "mxdev has not updated this checkout before";
  if (!isConfiguredAsNoted(source, note)) return "its configuration has changed";
  return (await adapter.isCurrent(source, note, context)) ? undefined : "it may be out of date";
}
