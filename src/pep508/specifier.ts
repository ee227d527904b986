// What version specifiers such as `>=1.0` mean. Python's `packaging` decides, with pre-releases allowed.
import { compareVersions, formatVersion, paddedRelease, parseVersion, type Version } from "./version.js";

interface Specifier {
  readonly operator: string;
  /** What follows the operator, as it was written. */
  readonly text: string;
  /** Undefined after `===`, where any text may stand. */
  readonly version: Version | undefined;
  /** Whether it ends in `.*`. */
  readonly isPrefix: boolean;
}

function parseSpecifier(written: string): Specifier {
  const [, operator = "", text = ""] = /^(===|[=!~<>]=|[<>])?\s*(.*)$/s.exec(written.trim()) ?? [];
  const isPrefix = text.endsWith(".*");
  return { operator, text, isPrefix, version: parseVersion(isPrefix ? text.slice(0, -2) : text) };
}

/** Whether a version meets all specifiers. They must be valid, as those of `parseRequirement` are. */
export function satisfies(version: string, specifiers: readonly string[]): boolean {
  const parsed = parseVersion(version);
  return specifiers.every((specifier) => accepts(parseSpecifier(specifier), version, parsed));
}

function accepts(specifier: Specifier, text: string, version: Version | undefined): boolean {
  const { operator, version: bound, isPrefix } = specifier;
  if (operator === "===") return specifier.text.toLowerCase() === text.toLowerCase();
  if (!version || !bound) return false;
  const order = compareVersions(version, bound);
  switch (operator) {
    case "==":
    case "!=": {
      const isEqual = isPrefix
        ? startsWith(version, bound, bound.release.length)
        : order === 0 && hasLocal(version, bound);
      return isEqual === (operator === "==");
    }
    case "~=":
      return order >= 0 && startsWith(version, bound, bound.release.length - 1);
    case "<=":
      return order <= 0;
    case ">=":
      return order >= 0;
    case "<":
      // `<2.0` also refuses the pre-releases of 2.0, of which 2.0.dev0 is the first.
      return bound.pre || bound.dev !== undefined ? order < 0 : compareVersions(version, { ...bound, dev: 0n }) < 0;
    default:
      // `>2.0` also refuses the post-releases of 2.0.
      return order > 0 && compareVersions({ ...version, post: undefined, dev: undefined }, bound) !== 0;
  }
}

function startsWith(version: Version, prefix: Version, length: number): boolean {
  return version.epoch === prefix.epoch && `${paddedRelease(version, length)}` === `${paddedRelease(prefix, length)}`;
}

/** `==1.0` takes 1.0+cpu too, whereas `==1.0+cpu` takes nothing else. */
function hasLocal(version: Version, bound: Version): boolean {
  return !bound.local || `${bound.local}` === `${version.local}`;
}

/** Whether any version, released or not, meets all specifiers. */
export function isSatisfiable(specifiers: readonly string[]): boolean {
  const parsed = [...new Set(specifiers)].map(parseSpecifier);
  const meetsAll = (text: string): boolean => {
    const version = parseVersion(text);
    return parsed.every((specifier) => accepts(specifier, text, version));
  };
  // The oldest version that meets them all is the oldest there is, or stands at or just after one of their bounds.
  const length = parsed.reduce((most, { version }) => Math.max(most, version?.release.length ?? 0), 0) + 1;
  return meetsAll("0.dev0") || parsed.some((specifier) => versionsNear(specifier, length).some(meetsAll));
}

const COMPLEMENTS: Readonly<Record<string, string>> = {
  "==": "!=",
  "!=": "==",
  "<": ">=",
  ">=": "<",
  ">": "<=",
  "<=": ">",
};

/** Whether each final release that meets `given` is sure to meet `others` too. */
export function implies(given: readonly string[], others: readonly string[]): boolean {
  return others.map(parseSpecifier).every(({ operator, text }) => {
    const complement = COMPLEMENTS[operator];
    return complement !== undefined && !isSatisfiable([...given, complement + text]);
  });
}

/** The bound itself and the versions that can follow it. A release of `length` numbers lies between any two bounds. */
function versionsNear({ text, version, isPrefix }: Specifier, length: number): string[] {
  if (!version) return [text];
  const { epoch, release, pre, post, dev } = version;
  const firstOf = (numbers: readonly bigint[]): Version => ({ epoch, release: numbers, dev: 0n });
  const withLastRaised = (numbers: readonly bigint[]): bigint[] => numbers.with(-1, (numbers.at(-1) ?? 0n) + 1n);
  if (isPrefix) return [firstOf(release), firstOf(withLastRaised(release))].map(formatVersion);
  const following: Version[] = [
    { epoch, release, pre, post, dev: dev === undefined ? undefined : dev + 1n },
    { epoch, release, pre, post: post === undefined ? 0n : post + 1n, dev: 0n },
    { epoch, release, pre: pre && [pre[0], pre[1] + 1n], dev: 0n },
    firstOf(withLastRaised(paddedRelease(version, length))),
  ];
  return [text, ...following.map(formatVersion)];
}
