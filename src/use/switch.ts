import type { Source } from "../config/source.js";

/** What `use` or `unuse` wants of one section. What is undefined stays as it is. */
export interface Switch {
  readonly name: string;
  readonly isOn: boolean;
  /** The section as it is now. It is undefined for a new one. */
  readonly source?: Source;
  readonly url?: string;
  readonly subdirectory?: string;
  readonly extras?: readonly string[];
  readonly ref?: { readonly option: "branch" | "rev"; readonly value: string };
}

/** In git, `branch` also takes a tag and a full ref. In svn, bzr and darcs, a branch is part of the URL. */
export function refOption(value: string, vcs: string): NonNullable<Switch["ref"]> {
  const isRevision = /^[0-9a-f]{7,64}$|[~^]/i.test(value) || (vcs === "hg" ? /^\d+$/.test(value) : vcs !== "git");
  return { option: isRevision ? "rev" : "branch", value };
}

/** A text as the value of an option: `${env:NAME}` keeps its meaning, and any other `$` is a dollar sign. */
export function asOptionValue(text: string): string {
  return text.replace(/\$(?!\{env:[^}:]+\})/g, "$$$$");
}
