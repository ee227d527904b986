// A demand is one statement about which versions of a package may be installed.
import type { Requirement } from "../pep508/requirement.js";
import { isSatisfiable, satisfies } from "../pep508/specifier.js";
import { parseVersion } from "../pep508/version.js";
import type { Place } from "../report/problem.js";
import type { Dependency } from "./metadata.js";
import type { Package } from "./read-package.js";

/** A package that is installed from a folder. */
export interface LocalPackage extends Package {
  /** `folder` is a path in the requirements, such as `-e ./lib`. */
  readonly role: "source" | "main" | "folder";
  /** The name for messages. */
  readonly label: string;
  /** The normalised name, if it is known. */
  readonly key: string | undefined;
  readonly folder: string;
  readonly shownFolder: string;
  /** The root of the uv workspace that the package belongs to, if that lies above it in its own checkout. */
  readonly workspaceRoot?: Pick<LocalPackage, "folder" | "pyproject">;
}

export type Demand = Dependency &
  (
    | { readonly kind: "dependency"; readonly owner: LocalPackage }
    /** The package itself lies in a folder, so it has just the version that it states there. */
    | { readonly kind: "local"; readonly owner: LocalPackage }
    | { readonly kind: "override"; readonly text: string }
    | {
        /** A line of the requirements or the constraints. */
        readonly kind: "line";
        readonly text: string;
        /** The references that lead to its file, from the input down. */
        readonly via: readonly Place[];
        readonly hasHashes: boolean;
      }
  );

/** The demand of an override that no file holds yet. */
export function overrideDemand(requirement: Requirement): Demand {
  return { kind: "override", requirement, text: "", place: { file: "" } };
}

/** Whether one version from one place can meet all these demands on a package. Their markers are not looked at. */
export function canHoldTogether(demands: readonly Demand[]): boolean {
  const specifiers = demands.flatMap(({ requirement }) =>
    requirement.specifiers.some(hasVariable) ? [] : requirement.specifiers,
  );
  const urls = new Set(
    demands.flatMap(({ requirement: { url } }) => (url && isComparable(url) ? identityOfUrl(url) : [])),
  );
  const folders = new Set(demands.flatMap((demand) => (demand.kind === "local" ? demand.owner.folder : [])));
  if (folders.size > 1 || (folders.size > 0 ? ![...urls].every(mayBeFolder) : urls.size > 1)) return false;
  const versions = demands.flatMap(
    (demand) => (demand.kind === "local" ? demand.owner.version : wheelVersion(demand.requirement)) ?? [],
  );
  return versions.length > 0 ? versions.every((version) => satisfies(version, specifiers)) : isSatisfiable(specifiers);
}

/** The installer fills in a `${VARIABLE}` later, so nothing can be said about the text. */
export function hasVariable(text: string): boolean {
  return text.includes("${");
}

/** Such a URL may be another way to name the folder of a local package. */
function mayBeFolder(url: string): boolean {
  return url.startsWith("file:") && !/\.(?:whl|zip|tgz|tar\.\w+)(?:&|$)/.test(url);
}

function isComparable(url: string): boolean {
  return /^[a-z][\w+.-]*:\/\//i.test(url) && !hasVariable(url);
}

/** pip takes two URLs for the same if they differ only in their login, `#egg=`, or the order of their parameters. */
function identityOfUrl(url: string): string {
  const [address = "", ...parameters] = url.replace(/(?<=:\/\/)[^/]*@/, "").split(/[?#&]/);
  return [address, ...parameters.filter((parameter) => !/^(?:egg|md5|sha\d+)=/.test(parameter)).sort()].join("&");
}

function wheelVersion({ url }: Requirement): string | undefined {
  const version = /(?:^|[/\\])[\w.]+-([^-/\\]+)-[^/\\]+\.whl(?:[?#[]|$)/.exec(url ?? "")?.[1]?.replace(/%2B/gi, "+");
  return version && parseVersion(version) ? version : undefined;
}
