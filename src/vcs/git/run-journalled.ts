import { join, relative } from "node:path";
import { isTemporary } from "../../files/temporary.js";
import type { Finished } from "../../process/child.js";
import { machineName } from "../../process/process-table.js";
import { messageOf } from "../../report/problem.js";
import { CommandFailure } from "../failure.js";
import { describeStaged, JOURNAL_VARIABLE, type Journal, removeJournal, type Step, writeJournal } from "./journal.js";
import { findLocks } from "./lock-files.js";
import { recover } from "./recover-interrupted.js";
import { type GitOptions, Repository } from "./repository.js";
import { fingerprintOf, lastSeenStatus } from "./working-tree.js";

/** After Ctrl-C, a local command gets this long to finish, and mxdev then as long again to tidy up. */
const FINISH_MS = 2000;

interface JournalledOptions extends GitOptions, Pick<Journal, "destination" | "sparse"> {
  /** The files that a move changes. */
  readonly paths?: readonly string[];
}

/** Runs a git command that changes the checkout, so that it can be tidied up after if it does not finish. */
export async function runJournalled(
  repository: Repository,
  step: Step,
  args: readonly string[],
  { destination, sparse, paths = [], ...options }: JournalledOptions = {},
): Promise<Finished> {
  const { folders, context } = repository;
  // A dry run works on a scratch copy, and a new clone has a temporary name. Both are thrown away on a failure.
  if (context.readOnly || isTemporary(repository.path)) return repository.run(args, options);
  context.signal.throwIfAborted();
  const { staged, operation } = await lastSeenStatus(repository);
  const journal: Journal = {
    id: `${process.pid}.${Math.random().toString(36).slice(2)}`,
    machine: machineName(),
    step,
    head: await repository.head(),
    staged: describeStaged(staged),
    operation,
    locksBefore: findLocks(folders, step).map((path) => relative(folders.own, path)),
    destination,
    sparse,
  };
  // Most commands are kept from Ctrl-C, so that they can finish. A download is not, since it can stop at once without
  // harm. Nor is a command that may prompt, since it needs the terminal.
  const mayAsk = options.remote !== undefined && context.mayPrompt;
  const finishMs = args.includes("fetch") || mayAsk ? undefined : FINISH_MS;
  const files = paths.map((path) => join(repository.path, path));
  const before = fingerprintOf(files);
  writeJournal(folders, journal);
  try {
    const env = { ...options.env, [JOURNAL_VARIABLE]: journal.id };
    const result = await repository.run(args, { ...options, finishMs, env });
    removeJournal(folders);
    return result;
  } catch (error) {
    const hasEndedByItself = error instanceof CommandFailure && !error.wasKilled;
    // git has refused before it wrote any file. Whatever differs from HEAD is then the developer's.
    if (hasEndedByItself && fingerprintOf(files) === before) removeJournal(folders);
    else await tidyUp(repository, hasEndedByItself ? { ...journal, step: undefined } : journal);
    throw error;
  }
}

/** If this fails too, as on a full disk, the journal stays for the next run. The command's own error is the one to report. */
async function tidyUp({ path, folders, context }: Repository, journal: Journal): Promise<void> {
  try {
    writeJournal(folders, journal);
    const tidying = context.signal.aborted ? context.withSignal(AbortSignal.timeout(FINISH_MS)) : context;
    await recover(new Repository(path, tidying));
  } catch (error) {
    context.session.log.debug("leftover", `cannot tidy ${path} yet: ${messageOf(error)}`);
  }
}
