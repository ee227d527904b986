import { foldersAbove } from "../../files/paths.js";
import type { Checkout } from "../contract.js";

/** The refs that a remote says it has. */
export interface Advertisement {
  /** The object of each ref, by the ref's full name. */
  readonly refs: ReadonlyMap<string, string>;
  /** The full name of the remote's default branch. */
  readonly head?: string;
}

/** The full names that a configured ref may stand for, best first. */
export function candidates(ref: string | undefined): string[] {
  if (ref === undefined) return ["refs/heads/main"];
  return ref.startsWith("refs/") ? [ref] : [`refs/heads/${ref}`, `refs/tags/${ref}`];
}

export function pickRef(ref: string | undefined, { refs, head }: Advertisement): string | undefined {
  const fallback = (ref === undefined || ref === "HEAD") && head ? [head] : [];
  return [...candidates(ref), ...fallback].find((name) => refs.has(name));
}

export function branchOf(fullName: string | undefined): string | undefined {
  return /^refs\/heads\/(.+)$/.exec(fullName ?? "")?.[1];
}

/**
 * The configured ref in lower case, if it could be a commit's id. A `branch` needs seven digits for that, so `beef` is
 * a name.
 */
export function commitPrefix({ ref = "", isPinned }: Pick<Checkout, "ref" | "isPinned">): string | undefined {
  return /^[0-9a-f]{4,64}$/i.test(ref) && (isPinned || ref.length >= 7) ? ref.toLowerCase() : undefined;
}

/**
 * The ref for something fetched that has no remote-tracking branch. Slashes are encoded, so that `a` and `a/b` cannot
 * collide.
 */
export function holdingRef(fullName: string): string {
  return `refs/mxdev/fetched/${encodeURIComponent(fullName.slice("refs/".length))}`;
}

/** Returns a test for ref names that git cannot store beside these. It cannot have both `a` and `a/b`. */
export function clashes(names: readonly string[]): (name: string) => boolean {
  const [exact, folders] = [new Set(names), new Set(names.flatMap(foldersAbove))];
  return (name) => folders.has(name) || foldersAbove(name).some((folder) => exact.has(folder));
}
