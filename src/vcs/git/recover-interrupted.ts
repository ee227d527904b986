// Tidies up after a git command of mxdev's that did not finish. It acts only with proof that the leftovers are that
// command's own:
//
// 1. The command makes such things.
// 2. HEAD, the index and the operation in progress are as the journal recorded them.
// 3. No process is running that could own them.
//
// In any doubt it touches nothing, and tells the developer which commands to run.
import { existsSync, renameSync, unlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { encodeNames } from "../../files/name-bytes.js";
import { displayPath, isWithin } from "../../files/paths.js";
import { listFolder } from "../../files/read-file.js";
import { machineName, processTree, type RunningProcess, signalProcess } from "../../process/process-table.js";
import type { Problem } from "../../report/problem.js";
import { shellWord, someOf } from "../../report/text.js";
import type { Position } from "../contract.js";
import { filesAt } from "./changes.js";
import { findHalfMove, findHalfSparseChange, type HalfMove, undoHalfMove } from "./half-move.js";
import {
  describeStaged,
  JOURNAL_VARIABLE,
  type Journal,
  journalPath,
  readJournal,
  removeJournal,
  writeJournal,
} from "./journal.js";
import { findLocks, findUsers, isGit } from "./lock-files.js";
import type { Repository } from "./repository.js";
import { createSavedFolder, moveAnywhere, moveWhereFree, reportSaved } from "./saved-folder.js";
import { fingerprintOf, hashFiles, readStatus, statsOf } from "./working-tree.js";

/** How long to wait for git processes, such as the one that outlived a killed mxdev, or that of a shell's prompt. */
const WAIT_MS = 2000;
const POLL_MS = 100;

interface Leftovers extends HalfMove {
  readonly locks: readonly string[];
  /** How the lock files were when they were found. */
  readonly locksFingerprint: string;
  /** What has changed in the checkout since the journal was written, if anything. */
  readonly laterChange: string | undefined;
  readonly operation: string | undefined;
}

/** Returns the warning to skip the checkout with, if it cannot be tidied. In a read-only context it only looks. */
export async function recover(repository: Repository): Promise<Problem | undefined> {
  const { folders, context } = repository;
  const journal = readJournal(folders);
  if (!journal) return undefined;
  if (!context.readOnly) await endOwnCommand(repository, journal);
  let leftovers = await findLeftovers(repository, journal);
  if (!isEmpty(leftovers) && !leftovers.laterChange) {
    const { locks } = leftovers;
    await waitForProcesses(repository, () => findUsers(repository, locks));
    // The developer may have been at work during the wait, so the proof is taken after it.
    leftovers = await findLeftovers(repository, journal);
  }
  if (!isEmpty(leftovers)) {
    const doubt = leftovers.laterChange ?? (await findPossibleOwner(repository, journal, leftovers));
    if (doubt) return explainDoubt(repository, leftovers, doubt);
  }
  if (context.readOnly) return undefined;

  saveLocks(repository, leftovers.locks);
  await saveHalfClonedSubmodule(repository, journal);
  if (leftovers.written.length + leftovers.staged.length > 0) {
    const undoing = leftovers.written.map(({ path }) => path);
    writeJournal(folders, { ...journal, step: "move", machine: machineName(), undoing });
    await undoHalfMove(repository, leftovers, { env: { [JOURNAL_VARIABLE]: journal.id } });
    context.remark("put back the files of an update that was interrupted");
  }
  removeJournal(folders);
  return undefined;
}

function isEmpty({ locks, written, staged }: Leftovers): boolean {
  return locks.length + written.length + staged.length === 0;
}

/** The files that `recover` would put back. `status` and a dry run must not take them for local work. */
export async function leftoverPaths(repository: Repository): Promise<Set<string>> {
  const journal = repository.context.readOnly ? readJournal(repository.folders) : undefined;
  const leftovers = journal && (await findLeftovers(repository, journal));
  if (!leftovers || leftovers.laterChange) return new Set();
  return new Set([...leftovers.written, ...leftovers.staged].map(({ path }) => path));
}

/** git can outlive an mxdev that is killed. It gets a moment to finish, as after Ctrl-C. */
async function endOwnCommand(repository: Repository, { id }: Journal): Promise<void> {
  if (id === undefined) return;
  const findOwn = async (): Promise<RunningProcess[] | undefined> =>
    (await findUsers(repository, []))?.filter(
      ({ name, invocation }) => isGit(name) && invocation.includes(`${JOURNAL_VARIABLE}=${id}\0`),
    );
  // The signal is SIGKILL, because on any other git removes its lock files by name. By now, files with those names
  // may belong to another git.
  for (const { pid } of (await waitForProcesses(repository, findOwn)) ?? [])
    for (const member of processTree(pid)) signalProcess(member, "SIGKILL");
}

/** Returns the processes that are still there after the wait. */
async function waitForProcesses(
  { context }: Repository,
  find: () => Promise<RunningProcess[] | undefined>,
): Promise<RunningProcess[] | undefined> {
  const deadline = Date.now() + WAIT_MS;
  for (;;) {
    const processes = await find();
    if (!processes?.length || Date.now() > deadline) return processes;
    await sleep(POLL_MS, null, { signal: context.signal });
  }
}

async function findLeftovers(repository: Repository, journal: Journal): Promise<Leftovers> {
  const { folders } = repository;
  const { step, head: from, destination: to, sparse, undoing } = journal;
  const isNew = (path: string): boolean => !journal.locksBefore.includes(relative(folders.own, path));
  const locks = step ? findLocks(folders, step).filter(isNew) : [];
  const locksFingerprint = fingerprintOf(locks);
  const [status, head] = [await readStatus(repository), await repository.head()];
  let halfMove: HalfMove = { written: [], staged: [], edited: [] };
  if (head.revision === from?.revision) {
    if (to) halfMove = await findHalfMove(repository, { from: from.revision, to: to.revision, undoing }, status);
    else if (sparse) halfMove = await findHalfSparseChange(repository, { ...sparse, undoing }, status);
  }

  function findLaterChange(): string | undefined {
    // Version 1 of the journal has no id, and does not name branches.
    const isAt = (position: Position | undefined): boolean =>
      position?.revision === head.revision && (position.branch === head.branch || journal.id === undefined);
    if (from && !isAt(from) && !isAt(to)) return "HEAD has moved since";
    if (status.operation !== journal.operation)
      return `a ${status.operation ?? journal.operation} has begun or ended since`;
    if (halfMove.edited.length > 0) return `you have changed ${someOf(halfMove.edited)} since`;
    const ofMove = new Set(halfMove.staged.map(({ path }) => path));
    const staged = describeStaged([...status.staged].filter(([path]) => !ofMove.has(path)));
    return staged.join("\0") === journal.staged.join("\0") ? undefined : "the staged changes are others than they were";
  }

  return {
    ...halfMove,
    locks,
    locksFingerprint,
    laterChange: findLaterChange(),
    operation: status.operation,
  };
}

/** Describes another process that may own the leftover files. Undefined if they can only be mxdev's own. */
async function findPossibleOwner(
  repository: Repository,
  { machine }: Journal,
  { locks, locksFingerprint }: Leftovers,
): Promise<string | undefined> {
  if (locks.length > 0 && machine !== undefined && machine !== machineName())
    return "that run was on another machine or in another container, whose processes cannot be seen from here";
  const users = await findUsers(repository, locks);
  if (!users) return locks.length > 0 ? "this system does not say whether another git is running" : undefined;
  if (users.length > 0) return `${someOf(users.map(({ name, pid }) => `${name} (process ${pid})`))} is at work there`;
  if (fingerprintOf(locks) !== locksFingerprint) return "another git was at work there a moment ago";
  const indexLock = join(repository.folders.own, "index.lock");
  const isIndexHeld = existsSync(indexLock) && !locks.includes(indexLock);
  return isIndexHeld && locks.length === 0 ? "another git has locked the index" : undefined;
}

/** A lock file holds what git was about to write, if anything. */
function saveLocks(repository: Repository, locks: readonly string[]): void {
  const withContent = locks.filter((path) => statsOf(path)?.size);
  for (const path of locks) if (statsOf(path)?.size === 0) unlinkSync(encodeNames(path));
  if (withContent.length === 0) return;
  const folder = createSavedFolder(repository);
  const names = withContent.map((path) => relative(repository.folders.common, path));
  for (const name of names) {
    // `encodeURIComponent` throws on a name that is not UTF-8, so such bytes are replaced first.
    const savedName = `${encodeURIComponent(Buffer.from(name).toString())}.saved`;
    moveAnywhere(join(repository.folders.common, name), join(folder, savedName));
  }
  reportSaved(repository, `${someOf(names)} of an interrupted git`, folder);
}

/** git cannot resume a submodule's clone. One whose first checkout did not finish has no index. */
async function saveHalfClonedSubmodule(repository: Repository, { submodule }: Journal): Promise<void> {
  if (!submodule) return;
  const [folder, store] = [join(repository.path, submodule.path), join(repository.path, submodule.store)];
  const isInPlace = isWithin(repository.path, folder) && isWithin(join(repository.folders.own, "modules"), store);
  if (!isInPlace || !existsSync(store) || existsSync(join(store, "index"))) return;
  const link = statsOf(join(folder, ".git"))?.isFile() ? ".git" : undefined;
  const names = listFolder(folder).filter((name) => name !== link);
  const files = names.flatMap((name) => filesAt(repository.path, `${submodule.path}/${name}`));
  if (!(await areCopiesFrom(store, files, repository))) return;
  const saved = createSavedFolder(repository);
  if (link) renameSync(join(folder, link), join(saved, "git-file"));
  moveWhereFree(names, folder, join(saved, "files"));
  renameSync(store, join(saved, "repository"));
  reportSaved(repository, `the unfinished clone of the submodule ${submodule.path}`, saved);
}

/** Whether each file is empty, or has content from the repository at `store`. Any other is the developer's. */
async function areCopiesFrom(store: string, files: readonly string[], repository: Repository): Promise<boolean> {
  const filled = files.filter((path) => statsOf(join(repository.path, path))?.size !== 0);
  if (filled.length === 0) return true;
  const hashes = await hashFiles(repository, filled);
  const input = [...hashes.values()].flatMap((ids) => ids.map((id) => `${id}\n`)).join("");
  const options = { input, env: { GIT_DIR: store }, accept: [128] };
  // For an object that the store lacks, the line also has the word "missing".
  const known = new Set((await repository.text(["cat-file", "--batch-check=%(objectname)"], options)).split("\n"));
  return filled.every((path) => hashes.get(path)?.some((id) => known.has(id)));
}

function explainDoubt(repository: Repository, leftovers: Leftovers, doubt: string): Problem {
  const { locks, written, staged, operation } = leftovers;
  const shown = (path: string): string => shellWord(displayPath(repository.context.session.directory, path));
  const git = (command: string, changes: HalfMove["written"]): string[] => {
    const paths = changes.map(({ path }) => shellWord(path)).join(" ");
    // During a merge or a rebase, these files belong to that operation.
    return paths && !operation ? [`git -C ${shown(repository.path)} --literal-pathspecs ${command} -- ${paths}`] : [];
  };
  const added = written.filter(({ before }) => before !== "file");
  const changed = written.filter(({ before }) => before === "file");
  return {
    code: "interrupted-checkout",
    message: `an earlier run was interrupted in it, and ${doubt}`,
    details: [
      ...locks.map((path) => `rm -f ${shown(path)}`),
      ...git("reset --quiet HEAD", staged),
      ...git("clean --force -x", added),
      ...git("restore --ignore-skip-worktree-bits", changed),
      `rm ${shown(journalPath(repository.folders))}`,
    ],
    hint: "mxdev has touched nothing. Once no git is running there, these commands remove what that run seems to have left.",
  };
}
