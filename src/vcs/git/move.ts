// Moves HEAD and the working tree. Whatever was decided before, no commit becomes unreachable here.
import { MxdevError } from "../../report/problem.js";
import type { Position } from "../contract.js";
import { journalled } from "./journal.js";
import type { Repository } from "./repository.js";

const CHECKOUT = ["checkout", "--quiet", "--no-overwrite-ignore", "--no-recurse-submodules"];
const FAST_FORWARD = [
  ...["-c", "maintenance.auto=false", "-c", "submodule.recurse=false"],
  ...["merge", "--quiet", "--ff-only", "--no-overwrite-ignore", "--no-autostash", "--no-squash"],
];

interface MoveOptions {
  /** A partial clone and LFS download while they check out. */
  readonly url: string | undefined;
  /** The tip that the destination branch gives up, because upstream did. */
  readonly abandoned?: string;
}

export async function moveHead(
  repository: Repository,
  from: Position,
  to: Position,
  { url, abandoned }: MoveOptions,
): Promise<void> {
  const isFastForward = to.branch !== undefined && to.branch === from.branch && !abandoned && from.revision !== "";
  const destination = to.branch === undefined ? ["--detach"] : ["-B", to.branch];
  await journalled(repository, { move: { from: from.revision, to: to.revision } }, async () => {
    if (from.branch === undefined) await keepIfStranded(repository, from.revision, "the commit that HEAD was on");
    if (abandoned) {
      const ref = `refs/mxdev/upstream/${abandoned}`;
      await repository.run(["update-ref", ref, abandoned]);
      repository.context.remark(`upstream's ${to.branch} was force-pushed or replaced; the old tip is kept as ${ref}`);
    }
    await repository.run([...(isFastForward ? FAST_FORWARD : [...CHECKOUT, ...destination]), to.revision], {
      remote: url,
    });
  });
  const { revision } = await repository.head();
  if (revision !== to.revision) {
    const message = `HEAD is at ${revision} after git was asked for ${to.revision}`;
    throw new MxdevError({ code: "vcs-failed", message, hint: "Look for a git hook that moves it." });
  }
}

/** Lets a local tag follow upstream's, when it is the configured one. */
export async function setTag(repository: Repository, { name, id }: { name: string; id: string }): Promise<void> {
  const before = (await repository.refs(name)).get(name);
  if (before === id) return;
  await journalled(repository, undefined, async () => {
    if (before) await repository.run(["update-ref", `refs/mxdev/kept/${before}`, before]);
    await repository.run(["update-ref", name, id]);
  });
  if (before) repository.context.remark(`upstream moved ${name}; the old one is kept as refs/mxdev/kept/${before}`);
}

/** Remote-tracking and holding refs do not count as a hold: the next fetch may move them. */
async function keepIfStranded(repository: Repository, revision: string, what: string): Promise<void> {
  const holders = ["--branches", "--tags", "--glob=refs/mxdev/kept/*", "--glob=refs/mxdev/upstream/*"];
  if ((await repository.countBeyond([revision], [], holders)) === 0) return;
  const ref = `refs/mxdev/kept/${revision}`;
  await repository.run(["update-ref", ref, revision]);
  const isElsewhere =
    (await repository.countBeyond([revision], [], ["--remotes", "--glob=refs/mxdev/fetched/*"])) === 0;
  if (!isElsewhere) repository.context.remark(`${what} is on no branch, and is kept as ${ref}`);
}
