import type { Configuration } from "../config/configuration.js";
import { normalizeName } from "../pep508/name.js";
import { isSameVersion } from "../releases/same-version.js";
import type { Mentions } from "../requirements/mentions.js";

/** The version that the project pins a package to. Where markers give it several, the installed one decides. */
export function pinnedVersion(
  name: string,
  { settings }: Configuration,
  mentions: Mentions,
  installed: string | undefined,
): string | undefined {
  const key = normalizeName(name);
  const active = [...mentions.of(new Set([key]))].filter(({ disabled }) => !disabled);
  const versions = [...settings.overrides, ...active]
    .flatMap(({ requirement }) => (requirement.key === key ? requirement.specifiers : []))
    .flatMap((specifier) => /^===?([^*]+)$/.exec(specifier)?.[1] ?? []);
  const [first = ""] = versions;
  if (versions.every((version) => isSameVersion(version, first))) return versions[0];
  return versions.find((version) => isSameVersion(version, installed ?? ""));
}

/** The tag of a release: `1.4` or `v1.4`, or `NAME-1.4` and the like in a repository with several packages. */
export function findVersionTag(name: string, version: string, tags: readonly string[]): string | undefined {
  const withName = new RegExp(`^${normalizeName(name).replaceAll("-", "[-_.]+")}(?:[-_/@]|==)`, "i");
  const own = tags.filter((tag) => withName.test(tag));
  const spelled = (tag: string): string => tag.replace(withName, "").replace(/^(?:release|rel|version)[-_/]|^v/i, "");
  // Where the package has tags with its name, a bare version may be that of another package.
  const candidates = [...own, ...tags].filter((tag) => isSameVersion(spelled(tag), version));
  return candidates.find((tag) => spelled(tag) === version) ?? candidates[0];
}
