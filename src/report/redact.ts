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

/**
 * Hides the known secrets, and removes credentials from every URL in the text. `ssh://git@host` and
 * `https://${TOKEN}@host` hold none.
 */
export function redact(original: string): string {
  let text = original;
  for (const secret of knownSecrets) text = text.replaceAll(secret, "***");
  if (!text.includes("://")) return text;
  return text
    .replace(USER_INFO, (whole, http: string | undefined, userInfo: string) => {
      if (userInfo === "git" || ENDS_IN_VARIABLE.test(userInfo)) return whole;
      // Over HTTP a token often stands in for the user name.
      return http ? `${http}://` : `://${userInfo.split(":", 1)[0]}@`;
    })
    .replace(USER_INFO_WITH_SLASH, "$1")
    .replace(SECRET_PARAMETER, "$1***");
}
