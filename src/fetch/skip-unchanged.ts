import { setImmediate as nextTurn } from "node:timers/promises";
import type { Source } from "../config/source.js";
import { messageOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { SourceContext } from "../vcs/context.js";
import type { Adapters } from "../vcs/registry.js";
import { findAt } from "./find-checkout.js";
import { readNote } from "./note.js";
import { chooseFirstStep, isConfiguredAsNoted } from "./plan.js";

let latestTurn: Promise<void> = Promise.resolve();

/** Whether the adapter is sure, without its full procedure, that there is nothing to do. Never fails. */
export async function canSkipAsUnchanged(source: Source, adapters: Adapters, session: Session): Promise<boolean> {
  if (process.env.MXDEV_NO_SHORTCUT) return false;
  // One source in each turn of the event loop: the first ones connect while the others' files are still being read.
  latestTurn = latestTurn.then(() => nextTurn());
  await latestTurn;
  try {
    const adapter = await adapters.get(source.vcs);
    if (!adapter?.isCurrent || chooseFirstStep(findAt(source, adapter), source.update) !== "inspect") return false;
    const note = readNote(adapter.metadataFolder(source.path) ?? source.path);
    if (!note || !isConfiguredAsNoted(source, note)) return false;
    return await adapter.isCurrent(
      source,
      note,
      new SourceContext(session, source.name, { prompts: "off", readOnly: true }),
    );
  } catch (error) {
    // Whatever it was, the full procedure meets it too, and explains it.
    session.log.emit({
      level: "debug",
      code: "no-shortcut",
      source: source.name,
      message: `no shortcut: ${messageOf(error)}`,
    });
    return false;
  }
}
