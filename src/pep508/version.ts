const SYNONYMS: Readonly<Record<string, string>> = {
  alpha: "a",
  beta: "b",
  c: "rc",
  pre: "rc",
  preview: "rc",
  r: "post",
  rev: "post",
};
const ALREADY_NORMAL = /^(?:[1-9]\d*|0)(?:\.(?:[1-9]\d*|0))*\.[1-9]\d*$/;
/** Matches a suffix such as `rc1` or `.post2`. A bare `-1` is a post release. */
const SUFFIX = /[-_.]?(alpha|beta|preview|pre|post|rev|dev|rc|[abcr])[-_.]?(\d*)|-(\d+)/g;

/** Gives one spelling to the versions that PEP 440 holds equal, such as 1.0-RC1 and 1.0.0rc1. */
export function normalizeVersion(version: string): string {
  if (ALREADY_NORMAL.test(version)) return version;
  const [main = "", local] = version.toLowerCase().split("+");
  const [, epoch = "0", release, suffixes = ""] = /^v?(?:(\d+)!)?(\d+(?:\.\d+)*)(.*)$/s.exec(main) ?? [];
  // After `===` any text is allowed, and it is compared as it is.
  if (release === undefined) return version;
  const numbers = release.split(".").map(withoutLeadingZeros);
  while (numbers.length > 1 && numbers.at(-1) === "0") numbers.pop();
  const tail = suffixes.replace(
    SUFFIX,
    (_, word: string = "post", number?: string, post?: string) => `${SYNONYMS[word] ?? word}${Number(number ?? post)}`,
  );
  const label = local === undefined ? "" : `+${local.split(/[-_.]/).map(withoutLeadingZeros).join(".")}`;
  return (Number(epoch) > 0 ? `${Number(epoch)}!` : "") + numbers.join(".") + tail + label;
}

function withoutLeadingZeros(part: string): string {
  return /^\d+$/.test(part) ? part.replace(/^0+(?=\d)/, "") : part;
}
