// Moves HEAD and the working tree. Whatever was decided before, no commit becomes unreachable here.
import { mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { MxdevError } from "../../report/problem.js";
import type { Position } from "../contract.js";
import { warnOfLfsPointers } from "./lfs.js";
import type { MoveCheck, ReplacedSubmodule } from "./obstacles.js";
import type { Repository } from "./repository.js";
import { runJournalled } from "./run-journalled.js";
import { createSavedFolder, moveAnywhere, moveWhereFree, reportSaved } from "./saved-folder.js";
import { operationInProgress } from "./working-tree.js";

/** Recovery relies on git writing one file after the other. */
const IN_ORDER = ["-c", "checkout.workers=1"];
const CHECKOUT = [...IN_ORDER, "checkout", "--quiet", "--no-overwrite-ignore", "--no-recurse-submodules"];
const FAST_FORWARD = [
  ...[...IN_ORDER, "-c", "maintenance.auto=false", "-c", "submodule.recurse=false"],
  ...["merge", "--quiet", "--ff-only", "--no-overwrite-ignore", "--no-autostash", "--no-squash"],
];

interface Move extends Omit<MoveCheck, "obstacles"> {
  readonly from: Position;
  readonly to: Position;
  /** The remote's URL. A partial clone and Git LFS download from it while they check out. */
  readonly url: string | undefined;
  /** Where the destination's branch was when the move was planned, if there was such a branch. */
  readonly tip?: string;
  /** Whether upstream was force-pushed, so that the branch has to leave that tip behind. */
  readonly isRewritten?: boolean;
}

export async function moveHead(repository: Repository, move: Move): Promise<void> {
  const { from, to, url, tip, isRewritten, paths, replacedSubmodules } = move;
  const isFastForward = to.branch !== undefined && to.branch === from.branch && !isRewritten && from.revision !== "";
  await requireUnchanged(repository, move);
  if (from.branch === undefined) await keepIfStranded(repository, from.revision);
  if (isRewritten && tip) {
    const ref = `refs/mxdev/upstream/${tip}`;
    await setRef(repository, ref, tip);
    repository.context.remark(`upstream's ${to.branch} was force-pushed or replaced; the old tip is kept as ${ref}`);
  }
  for (const submodule of replacedSubmodules) setSubmoduleAside(repository, submodule);
  const switching = [...CHECKOUT, ...(to.branch === undefined ? ["--detach"] : ["-B", to.branch])];
  const args = [...(isFastForward ? FAST_FORWARD : switching), to.revision];
  await runJournalled(repository, "move", args, { remote: url, destination: to, paths });
  const { revision } = await repository.head();
  if (revision !== to.revision) {
    const message = `HEAD is at ${revision} after git was asked for ${to.revision}`;
    throw new MxdevError({ code: "vcs-failed", message, hint: "Look for a git hook that moves it." });
  }
  await warnOfLfsPointers(repository);
}

/** The developer may have committed or begun a merge during the fetch, and `git checkout -B` would drop either. */
async function requireUnchanged(repository: Repository, { from, to, tip }: Move): Promise<void> {
  const head = await repository.head();
  const isSwitch = to.branch !== undefined && to.branch !== from.branch;
  const isUnchanged =
    head.branch === from.branch &&
    head.revision === from.revision &&
    !(await operationInProgress(repository)) &&
    (!isSwitch || (await repository.commit(`refs/heads/${to.branch}`)) === tip);
  if (isUnchanged) return;
  const message = "the checkout changed while mxdev was fetching";
  throw new MxdevError({ code: "changed-meanwhile", message, hint: "Run mxdev again." });
}

/** One rename clears the folder, so an interrupt cannot leave half a submodule. */
function setSubmoduleAside(repository: Repository, { path, untracked }: ReplacedSubmodule): void {
  const [folder, saved] = [join(repository.path, path), join(createSavedFolder(repository), basename(path))];
  moveAnywhere(folder, saved);
  mkdirSync(folder);
  moveWhereFree(untracked, saved, folder);
  reportSaved(repository, `the checkout of the former submodule ${path}`, saved);
}

export async function setRef(repository: Repository, ref: string, id: string): Promise<void> {
  await runJournalled(repository, "refs", ["update-ref", ref, id]);
}

/** Points the local tag at upstream's object. It is called only for the tag that the configuration names. */
export async function setTag(repository: Repository, { name, id }: { name: string; id: string }): Promise<void> {
  const before = (await repository.refs(name)).get(name);
  if (before === id) return;
  if (before) await setRef(repository, `refs/mxdev/kept/${before}`, before);
  await setRef(repository, name, id);
  if (before) repository.context.remark(`upstream moved ${name}; the old one is kept as refs/mxdev/kept/${before}`);
}

/**
 * Gives a detached HEAD a ref if no branch or tag reaches it. Remote-tracking refs do not count, since the next fetch
 * may move them.
 */
async function keepIfStranded(repository: Repository, revision: string): Promise<void> {
  const holders = ["--branches", "--tags", "--glob=refs/mxdev/kept/*", "--glob=refs/mxdev/upstream/*"];
  if ((await repository.countBeyond([revision], [], holders)) === 0) return;
  const ref = `refs/mxdev/kept/${revision}`;
  await setRef(repository, ref, revision);
  const isLocal = (await repository.countBeyond([revision], [], ["--remotes", "--glob=refs/mxdev/fetched/*"])) > 0;
  if (isLocal) repository.context.remark(`the commit that HEAD was on is on no branch, and is kept as ${ref}`);
}
