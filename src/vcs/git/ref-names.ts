import { foldersAbove } from "../../files/paths.js";
import type { Checkout } from "../contract.js";

/** What a remote says it has. */
export interface Advertisement {
  /** Full name → object. */
  readonly refs: ReadonlyMap<string, string>;
  /** The full name of its default branch. */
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

/** The configured ref in lower case, if it could be a commit's id. As `branch`, a short word such as `beef` is not. */
export function commitPrefix({ ref = "", isPinned }: Pick<Checkout, "ref" | "isPinned">): string | undefined {
  return /^[0-9a-f]{4,64}$/i.test(ref) && (isPinned || ref.length >= 7) ? ref.toLowerCase() : undefined;
}

/** Where a fetched ref is stored when it has no remote-tracking branch. Flat, so that names cannot collide. */
export function holdingRef(fullName: string): string {
  return `refs/mxdev/fetched/${encodeURIComponent(fullName.slice("refs/".length))}`;
}

/** Gives a test for the names that git cannot have beside these, as it cannot have `a` beside `a/b`. */
export function clashes(names: readonly string[]): (name: string) => boolean {
  const [exact, folders] = [new Set(names), new Set(names.flatMap(foldersAbove))];
  return (name) => folders.has(name) || foldersAbove(name).some((folder) => exact.has(folder));
}
