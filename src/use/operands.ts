// What `mxdev use` takes: `NAME`, `NAME@REF`, or the URL of a pull request.
import { MxdevError } from "../report/problem.js";

export interface NamedOperand {
  /** A name, or a pattern. */
  readonly name: string;
  readonly ref: string | undefined;
}

export interface RequestOperand {
  /** The URL of the repository that the request was made to. */
  readonly repository: string;
  /** The ref under which the host keeps the request's head. */
  readonly ref: string;
}

/** GitHub has `/pull/12`, Gitea and Forgejo `/pulls/12`, and GitLab `/-/merge_requests/12`. A tab may follow. */
const REQUEST_URL = /^([^?#]+?)\/(?:pulls?|(?:-\/)?(merge_requests))\/(\d+)(?:[/?#].*)?$/;

export function parseOperand(typed: string): NamedOperand | RequestOperand {
  if (typed.includes("://") || /^[^@/]+@[^@/]+:/.test(typed)) {
    const [, repository, mergeRequest, number] = REQUEST_URL.exec(typed) ?? [];
    if (repository) return { repository, ref: `refs/${mergeRequest ? "merge-requests" : "pull"}/${number}/head` };
    throw usageError(`${typed} is not the URL of a pull request`, "For a repository, use: mxdev use NAME --url URL");
  }
  const [name = "", ref] = typed.split(/@(.*)/s);
  if (name === "" || (ref !== undefined && !/^[^\s#"'-]\S*$/.test(ref)))
    throw usageError(`"${typed}" is not NAME or NAME@REF`, "For example: mxdev use plone.api@main");
  return { name, ref };
}

function usageError(message: string, hint: string): MxdevError {
  return new MxdevError({ code: "usage", message, hint });
}
