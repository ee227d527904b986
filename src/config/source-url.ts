import { unescape as percentDecode } from "node:querystring";
import { parseExtras } from "../pep508/requirement.js";

export interface SourceUrl {
  /** The URL to give to the VCS program. */
  readonly url: string;
  /** This and the next three fields come from pip's form, as in `git+https://host/repo.git@ref#subdirectory=folder`. */
  readonly vcs?: string;
  readonly ref?: string;
  readonly subdirectory?: string;
  readonly extras?: readonly string[];
  /** Whether `ref` can only be a revision. */
  readonly isPinned?: boolean;
}

const PIP_PREFIX = /^(git|hg|svn|bzr)\+(?=[a-z-]+:|[\w.-]+@)/i;
const NATIVE_PREFIX = /^(?:svn\+(?!https?:|file:|svn:)|bzr\+ssh:)/i;
/** Everything before the path: `scheme://authority`, or scp's `user@host:`. */
const BEFORE_PATH = /^(?:[a-z][\w+.-]*:\/\/[^/]*|[^/:]+:)/i;

export function parseSourceUrl(written: string): SourceUrl {
  const prefix = PIP_PREFIX.exec(written);
  const vcs = prefix?.[1]?.toLowerCase();
  const isPipForm = prefix !== null && !NATIVE_PREFIX.test(written);
  const [address = "", fragment = ""] = written
    .slice(isPipForm ? prefix[0].length : 0)
    .split(/(#(?:egg|subdirectory)=.*)/);
  const subdirectory = /[#&]subdirectory=([^#&]*)/.exec(fragment)?.[1];
  const start = BEFORE_PATH.exec(address)?.[0] ?? "";
  const path = address.slice(start.length);
  const at = isPipForm ? path.lastIndexOf("@") : -1;
  return {
    url: withoutDoubledSlashes(start, at < 0 ? path : path.slice(0, at), vcs),
    vcs,
    ref: at < 0 ? undefined : path.slice(at + 1) || undefined,
    subdirectory: subdirectory && percentDecode(subdirectory),
    extras: parseExtras(/[#&]egg=[\w.-]+\[([^\]]*)\]/.exec(fragment)?.[1] ?? ""),
  };
}

/** Splits off the revision of Subversion's own form, `URL@REV`. */
export function withPegRevision(address: SourceUrl): SourceUrl {
  const [, url = address.url, ref = address.ref] = /^([^/]*\/\/[^/]*\/.*)@([^/@]+)$/.exec(address.url) ?? [];
  return { ...address, url, ref, isPinned: ref !== undefined };
}

/**
 * Turns `a//b` into `a/b`. Two slashes at the start stay where they may matter: in a network share, or for hg over SSH.
 */
function withoutDoubledSlashes(start: string, path: string, vcs: string | undefined): string {
  const mayMatter = start === "" || (/^ssh:\/\//i.test(start) && vcs !== "git" && !/\.git\/?$/.test(path));
  return start + path.replace(mayMatter ? /(?<=[^/:])\/{2,}/g : /(?<!:)\/{2,}/g, "/");
}
