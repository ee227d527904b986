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

/** Whether the adapter's quick check is sure that there is nothing to do. If that check fails, the answer is no. */
export async function canSkipAsUnchanged(source: Source, adapters: Adapters, session: Session): Promise<boolean> {
  if (process.env.MXDEV_NO_SHORTCUT) return false;
  // Each source gets its own turn of the event loop, so that the first can connect while the others' refs are still
  // being read.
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
    // The full update that follows will meet the same error, and explain it.
    session.log.emit({
      level: "debug",
      code: "no-shortcut",
      source: source.name,
      message: `no shortcut: ${messageOf(error)}`,
    });
    return false;
  }
}
