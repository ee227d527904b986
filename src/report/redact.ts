const USER_INFO = /(https?)?:\/\/([^\s/]+)@/gi;
/**
 * Matches a login whose password has an unescaped slash, as in `//me:a/b@host`. In `//host:80/a@b`, the digits are a
 * port.
 */
const USER_INFO_WITH_SLASH = /(:\/\/)[^\s/:@[]{1,256}:(?!\d*\/|\$\{)[^\s@/]{0,256}\/[^\s@]{0,256}@/g;
const SECRET_PARAMETER =
  /([?&](?:[\w-]{0,32}(?:token|secret|password|signature|credential|api[_-]?key)|key|sig|auth)=)(?!\$\{)[^\s&#'"]+/gi;
const ENDS_IN_VARIABLE = /(?:^|:)\$\{[A-Z0-9_]+\}$/;

/** A shorter value would be found in ordinary words. It is still removed from the login of a URL. */
const SHORTEST_SECRET = 6;

/** The longest come first, since one secret may contain another. */
let knownSecrets: readonly string[] = [];

/** Makes `redact` hide these values wherever they stand, for as long as this process lives. */
export function hideEverywhere(...secrets: string[]): void {
  const added = secrets.filter(({ length }) => length >= SHORTEST_SECRET);
  knownSecrets = [...new Set([...knownSecrets, ...added])].sort((a, b) => b.length - a.length);
}

/** For each URL with `***` in its path, a pattern that matches the same URL with any secret in that place. */
const maskedUrls = new Map<string, RegExp>();

/** Takes a URL that `redact` has returned earlier, and makes it hide whatever stands in place of its `***`. */
export function hideSecretsLike(masked: string): void {
  if (!/^(?:[\w+]+:\/\/[^/*]*)?\/.*\*\*\*/.test(masked)) return;
  const parts = masked.split("***").map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  maskedUrls.set(masked, new RegExp(parts.join("[^\\s/]+"), "g"));
}

/**
 * Hides the known secrets, and removes credentials from every URL in the text. `ssh://git@host` and
 * `https://${TOKEN}@host` hold none.
 */
export function redact(original: string): string {
  let text = original;
  for (const secret of knownSecrets) text = text.replaceAll(secret, "***");
  if (text.includes("://")) text = withoutUrlCredentials(text);
  for (const [masked, pattern] of maskedUrls) text = text.replace(pattern, () => masked);
  return text;
}

function withoutUrlCredentials(text: string): string {
  return text
    .replace(USER_INFO, (whole, http: string | undefined, userInfo: string) => {
      if (userInfo === "git" || ENDS_IN_VARIABLE.test(userInfo)) return whole;
      // Over HTTP a token often stands in for the user name.
      return http ? `${http}://` : `://${userInfo.split(":", 1)[0]}@`;
    })
    .replace(USER_INFO_WITH_SLASH, "$1")
    .replace(SECRET_PARAMETER, "$1***");
}
