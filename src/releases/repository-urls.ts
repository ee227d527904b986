// Picks the repository from the links in a release's metadata. Nothing here touches the disk or the network.
import { normalizeName } from "../pep508/name.js";
import type { ReleaseMetadata } from "./metadata.js";

/** Labels in lower case, without spaces and punctuation. */
const SOURCE_LABEL =
  /^(?:sources?(?:code)?|(?:git|code|source)?repo(?:sitory)?|code|git|github(?:repo)?|gitlab|vcs|scm)$/;
const HOME_LABEL = /^home(?:page)?$/;
/** Hosts where the first two segments of a path are the owner and the repository. */
const FORGE = /^(?:github\.com|bitbucket\.org|codeberg\.org|git\.sr\.ht)$/;
/** GitLab nests its groups, and puts `/-/` before the pages of a repository. */
const GITLAB = /^gitlab\./;
const PAGE_OF_REPOSITORY =
  /(?<=[^/]\/[^/]+\/[^/]+)\/(?:-|tree|blob|issues|releases|tags|archive|wikis?)(?:\/.*)?$|\/-\/.*$/;
const NOT_AN_OWNER = /^(?:sponsors|orgs|users|topics|project|projects|pypi|products|packages|p)$/i;

/** The URLs that may be the package's repository, the likeliest first. */
export function repositoriesIn({ name, links, description }: ReleaseMetadata): string[] {
  const labelled = (pattern: RegExp): string[] =>
    links.flatMap(({ label, url }) => (pattern.test(label.toLowerCase().replace(/[^a-z]/g, "")) ? url : []));
  const onForges = (urls: readonly string[]): string[] => urls.flatMap((url) => forgeRepository(url) ?? []);
  const isNamesake = (url: string): boolean => isNamedAfter(url, name);
  const stated = [
    ...labelled(SOURCE_LABEL).flatMap((url) => statedRepository(url) ?? []),
    ...onForges(labelled(HOME_LABEL)),
  ];
  // A tracker is often shared by many packages, and a description links to anything. So there the name has to match.
  const linked = onForges(links.map(({ url }) => url)).filter(isNamesake);
  const described = distinct(onForges(description.match(/https?:\/\/[^\s<>()[\]"'`]+/g) ?? []).filter(isNamesake));
  const ownHost = labelled(HOME_LABEL).flatMap((url) => selfHostedRepository(url) ?? []);
  return distinct([
    ...stated.filter(isNamesake),
    ...stated,
    ...linked,
    // Several owners are an original and its forks, and nothing says which of them made the release.
    ...(described.length === 1 ? described : []),
    ...ownHost.filter(isNamesake),
  ]);
}

/** Whether the last segment of a repository's URL is the package's name. */
export function isNamedAfter(url: string, name: string): boolean {
  return normalizeName(url.replace(/\.git$/, "").replace(/.*[/:]/, "")) === normalizeName(name);
}

function distinct(urls: readonly string[]): string[] {
  const identity = (url: string): string => url.toLowerCase().replace(/^https?:|\.git$/g, "");
  return urls.filter((url, index) => urls.findIndex((other) => identity(other) === identity(url)) === index);
}

/** The repository that a link to a well-known host belongs to, or any link that ends in `.git`. */
function forgeRepository(link: string): string | undefined {
  const url = parseLink(link);
  if (!url) return undefined;
  const host = url.hostname.replace(/^www\./, "");
  const isForge = FORGE.test(host);
  if (!isForge && !GITLAB.test(host)) return /\.git\/?$/.test(url.pathname) ? withoutPage(url) : undefined;
  const all = url.pathname
    .replace(PAGE_OF_REPOSITORY, "")
    .replace(/[.,]+$/, "")
    .split("/")
    .filter(Boolean);
  const segments = isForge ? all.slice(0, 2) : all;
  if (segments.length < 2 || NOT_AN_OWNER.test(segments[0] ?? "")) return undefined;
  return url.protocol.startsWith("http")
    ? `https://${url.host.replace(/^www\./, "")}/${segments.join("/")}`
    : withoutPage(url);
}

/** A link that says that it is the source may be on any host. */
function statedRepository(link: string): string | undefined {
  const url = parseLink(link);
  if (!url) return /^\w+@[\w.-]+:[\w./~-]+$/.test(link) ? link : undefined;
  const isOnForge = FORGE.test(url.hostname.replace(/^www\./, "")) || GITLAB.test(url.hostname);
  return isOnForge ? forgeRepository(link) : withoutPage(url);
}

/** A home page of the form `HOST/OWNER/NAME`, as a company's own forge has them. */
function selfHostedRepository(link: string): string | undefined {
  const url = parseLink(link);
  const [owner = "", ...rest] = url?.pathname.split("/").filter(Boolean) ?? [];
  const hasForm = url?.protocol === "file:" || (rest.length === 1 && !NOT_AN_OWNER.test(owner));
  return url && hasForm ? withoutPage(url) : undefined;
}

/** The metadata comes from strangers. A `$` could make the configuration send them an environment variable. */
function parseLink(link: string): URL | undefined {
  const bare = link.replace(/^git\+/, "");
  return /^(?:https?|ssh|git|file):\/\/[^\s$]+$/i.test(bare) && URL.canParse(bare) ? new URL(bare) : undefined;
}

function withoutPage({ href, protocol }: URL): string {
  const bare = href.replace(/[?#].*/, "").replace(/\/+$/, "");
  return protocol === "file:" ? bare : bare.replace(PAGE_OF_REPOSITORY, "");
}
