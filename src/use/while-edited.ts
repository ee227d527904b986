// Saves edits of the configuration for a run, and undoes them if that run fails.
import { type EditableFile, openForEditing } from "../config/editable-file.js";
import type { LocalFile } from "../documents/location.js";
import { formatPlace, MxdevError, type Problem } from "../report/problem.js";
import { someOf } from "../report/text.js";
import type { Session } from "../session.js";

export interface Edit {
  readonly location: LocalFile;
  readonly file: EditableFile;
  readonly text: string;
}

export async function whileEdited<T>(edits: readonly Edit[], { log }: Session, work: () => Promise<T>): Promise<T> {
  const saved: (Edit & { undo(): void })[] = [];
  try {
    for (const edit of edits) saved.push({ ...edit, undo: await edit.file.save(edit.text) });
    const result = await work();
    const names = someOf(saved.map(({ location }) => location.name));
    if (saved.length > 0) log.info("configuration-edited", `Edited ${names}`);
    return result;
  } catch (error) {
    const undone: Edit[] = [];
    for (const edit of saved) {
      const { name, path } = edit.location;
      if ((await openForEditing(path, name)).text === edit.text) {
        edit.undo();
        undone.push(edit);
        log.info("edit-undone", `Undid the edit of ${name}`);
      } else log.warn({ code: "edit-kept", message: `${name} was changed during the run, so the edit is not undone` });
    }
    if (!(error instanceof MxdevError)) throw error;
    const problems = error.problems.map((problem) => withoutUndoneLine(problem, undone));
    throw new MxdevError(problems, { cause: error });
  }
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
