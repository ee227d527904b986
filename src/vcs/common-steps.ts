// Small steps that the adapters other than git's have in common.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { MxdevError } from "../report/problem.js";
import type { Checkout, VcsContext } from "./contract.js";
import { failedWith, missingRef } from "./failure.js";

/** Returns `path/folder` if it holds the file `marker`. Unlike the VCS programs, this never looks in parent folders. */
export function markedFolder(path: string, folder: string, marker: string): string | undefined {
  return existsSync(join(path, folder, marker)) ? join(path, folder) : undefined;
}

/** The revision from `rev` or from the URL's `@REV`. It ignores `branch`, for a VCS whose branches are URLs. */
export function wantedRevision({ ref, isPinned, options }: Checkout): string | undefined {
  return isPinned || ref !== options.branch ? ref : undefined;
}

export function warnOfBranch(checkout: Checkout, context: VcsContext): void {
  const { ref } = checkout;
  if (ref === undefined || ref === "main" || wantedRevision(checkout) !== undefined) return;
  context.warn(`branch = ${ref} has no effect: in this VCS a branch is a URL, so put it into \`url\``);
}

/** Reports a failure whose output matches `pattern` as a ref that `url` does not have. */
export async function orMissingRef<T>(command: Promise<T>, pattern: RegExp, ref: string, url: string): Promise<T> {
  try {
    return await command;
  } catch (error) {
    throw failedWith(error, pattern) ? missingRef(ref, url) : error;
  }
}

/** Throws unless the checkout is where it should be. Some programs stop halfway and still report success. */
export function requireArrival(hasArrived: boolean, program: string, output: string): void {
  if (hasArrived) return;
  throw new MxdevError({
    code: "vcs-failed",
    message: `${program} did not complete the update`,
    details: output
      .trim()
      .split(/[\r\n]+/)
      .slice(-8),
    hint: `Look at the checkout with ${program}, then run again.`,
  });
}

export function splitAt(separator: "\0" | "\n", output: string): string[] {
  return output.split(separator === "\n" ? /\r?\n/ : separator).filter(Boolean);
}
