// Saves edits of the configuration for a run, and undoes them if that run fails.
import { isDeepStrictEqual } from "node:util";
import type { EditableFile } from "../config/editable-file.js";
import type { LocalFile } from "../documents/location.js";
import { readBytes } from "../files/read-file.js";
import { formatPlace, MxdevError, type Problem } from "../report/problem.js";
import { someOf } from "../report/text.js";
import type { Session } from "../session.js";

export interface Edit {
  readonly location: LocalFile;
  readonly file: EditableFile;
  readonly text: string;
}

interface SavedEdit extends Edit {
  readonly bytes: Buffer | undefined;
  undo(): void;
}

export async function whileEdited<T>(edits: readonly Edit[], session: Session, work: () => Promise<T>): Promise<T> {
  const { log, signal } = session;
  const saved: SavedEdit[] = [];
  const undone: Edit[] = [];
  const undoAll = (): void => {
    for (const edit of saved.splice(0)) if (undoUnlessChanged(edit, session)) undone.push(edit);
  };
  // After an interrupt, the process may end before the run does, as when a hook does not return.
  signal.addEventListener("abort", undoAll);
  try {
    for (const edit of edits) {
      const undo = await edit.file.save(edit.text);
      saved.push({ ...edit, undo, bytes: readEdited(edit) });
    }
    const result = await work();
    signal.throwIfAborted();
    const names = someOf(saved.map(({ location }) => location.name));
    if (saved.length > 0) log.info("configuration-edited", `Edited ${names}`);
    return result;
  } catch (error) {
    undoAll();
    if (!(error instanceof MxdevError)) throw error;
    const problems = error.problems.map((problem) => withoutUndoneLine(problem, undone));
    throw new MxdevError(problems, { cause: error });
  } finally {
    signal.removeEventListener("abort", undoAll);
  }
}

/** Returns whether it undid the edit. */
function undoUnlessChanged(edit: SavedEdit, { log }: Session): boolean {
  const { name } = edit.location;
  if (!isDeepStrictEqual(readEdited(edit), edit.bytes)) {
    log.warn({ code: "edit-kept", message: `${name} was changed during the run, so the edit is not undone` });
    return false;
  }
  edit.undo();
  log.info("edit-undone", `Undid the edit of ${name}`);
  return true;
}

function readEdited({ location }: Edit): Buffer | undefined {
  return readBytes(location.path, location.name, "limited");
}

/** A problem must not send the user to a line that the undo has changed. */
function withoutUndoneLine(problem: Problem, undone: readonly Edit[]): Problem {
  const { place, hint } = problem;
  const edit = undone.find(({ location }) => location.name === place?.file);
  if (!edit || place?.line === undefined) return problem;
  const index = place.line - 1;
  const [edited, restored] = [edit.text, edit.file.text].map((text) => text.split(/\r\n?|\n/)[index]);
  if (edited === restored) return problem;
  const namesTheLine = hint?.includes(formatPlace(place));
  return { ...problem, place: undefined, hint: namesTheLine ? "Correct that, and run the command again." : hint };
}
