// version = ["v"] [epoch "!"] release [pre] [post] [dev] ["+" local]        as in PEP 440

/** The numbers are `bigint`, because a version such as a timestamp can exceed what `number` holds exactly. */
export interface Version {
  readonly epoch: bigint;
  readonly release: readonly bigint[];
  /** The phase (0 for alpha, 1 for beta, 2 for a release candidate) and its number. */
  readonly pre?: readonly [phase: bigint, number: bigint];
  readonly post?: bigint;
  readonly dev?: bigint;
  readonly local?: readonly (bigint | string)[];
}

const VERSION = new RegExp(
  "^v?(?:(?<epoch>\\d+)!)?(?<release>\\d+(?:\\.\\d+)*)" +
    "(?:[-_.]?(?<phase>alpha|beta|preview|pre|a|b|c|rc)[-_.]?(?<pre>\\d*))?" +
    "(?:-(?<barePost>\\d+)|[-_.]?(?:post|rev|r)[-_.]?(?<post>\\d*))?" +
    "(?:[-_.]?dev[-_.]?(?<dev>\\d*))?(?:\\+(?<local>[a-z0-9]+(?:[-_.][a-z0-9]+)*))?$",
);
const PHASES: Readonly<Record<string, bigint>> = { a: 0n, alpha: 0n, b: 1n, beta: 1n };
const RELEASE_CANDIDATE = 2n;

/** Undefined if the text is not a version. */
export function parseVersion(text: string): Version | undefined {
  const parts = VERSION.exec(text.trim().toLowerCase())?.groups;
  if (!parts) return undefined;
  const { epoch = "", release = "", phase, pre = "", barePost, post = barePost, dev, local } = parts;
  // A suffix without a number has the number 0, which is also what `BigInt` makes of an empty text.
  return {
    epoch: BigInt(epoch),
    release: release.split(".").map(BigInt),
    pre: phase === undefined ? undefined : [PHASES[phase] ?? RELEASE_CANDIDATE, BigInt(pre)],
    post: post === undefined ? undefined : BigInt(post),
    dev: dev === undefined ? undefined : BigInt(dev),
    local: local?.split(/[-_.]/).map((part) => (/^\d+$/.test(part) ? BigInt(part) : part)),
  };
}

export function formatVersion({ epoch, release, pre, post, dev, local }: Version): string {
  return [
    epoch > 0n ? `${epoch}!` : "",
    release.join("."),
    pre ? `${["a", "b", "rc"][Number(pre[0])]}${pre[1]}` : "",
    post === undefined ? "" : `.post${post}`,
    dev === undefined ? "" : `.dev${dev}`,
    local ? `+${local.join(".")}` : "",
  ].join("");
}

/** Negative if `a` is the older, and 0 if they are equal. The local part, after the `+`, is not compared. */
export function compareVersions(a: Version, b: Version): number {
  const length = Math.max(a.release.length, b.release.length);
  const [left, right] = [sortKey(a, length), sortKey(b, length)];
  for (const [index, mine] of left.entries()) {
    const theirs = right[index] ?? 0n;
    if (mine !== theirs) return mine < theirs ? -1 : 1;
  }
  return 0;
}

/** The order within one release is 1.0.dev0, 1.0a1.dev0, 1.0a1, 1.0a1.post0, 1.0, 1.0.post0.dev0, 1.0.post0. */
function sortKey(version: Version, releaseLength: number): (bigint | number)[] {
  const { epoch, pre, post, dev } = version;
  const precedesAlpha = dev !== undefined && post === undefined;
  const phase = pre ?? [precedesAlpha ? -Infinity : Infinity, 0n];
  return [epoch, ...paddedRelease(version, releaseLength), ...phase, post ?? -Infinity, dev ?? Infinity];
}

/** The first `length` numbers of the release, filled up with zeros. */
export function paddedRelease({ release }: Version, length: number): bigint[] {
  return Array.from({ length }, (_, index) => release[index] ?? 0n);
}
