import { compareVersions, parseVersion } from "../pep508/version.js";

/** `1.4` and `1.4.0` are the same version. */
export function isSameVersion(one: string, other: string): boolean {
  const [a, b] = [parseVersion(one), parseVersion(other)];
  return a && b ? compareVersions(a, b) === 0 : one === other;
}
