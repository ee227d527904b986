import { simpleGit } from "simple-git";
import { MxdevError, type Problem } from "../../report/problem.js";

const OLDEST = { major: 2, minor: 30 };

/** The error to report for a git command that failed: the same one, unless git is too old. */
export async function blameOldGit(failure: MxdevError): Promise<MxdevError> {
  const { major, minor, installed } = await simpleGit().version();
  const isOld = installed && major > 0 && (major < OLDEST.major || (major === OLDEST.major && minor < OLDEST.minor));
  if (!isOld) return failure;
  const hint = `mxdev needs git ${OLDEST.major}.${OLDEST.minor} or later, and this is git ${major}.${minor}. Upgrade git.`;
  return new MxdevError(failure.problems.map((problem): Problem => ({ ...problem, hint })));
}
