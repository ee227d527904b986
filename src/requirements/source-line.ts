import { isAbsolute, join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageFolder, type Source } from "../config/source.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import { formatExtras } from "../pep508/requirement.js";

/**
 * A path with these characters is written as a `file:` URL. pip unquotes the argument of `-e` and uv does not, so no
 * quoting suits both.
 */
const UNSAFE_AFTER_EDITABLE = /[\s"'\\;[\]#$]/;
const UNSAFE_ALONE = /\s[-#]|\s$|[\\;[\]#$]/;

/** The line that installs a source, in a form that both pip and uv read. */
export function sourceLine(source: Source): string {
  const folder = packageFolder(source);
  const path = isAbsolute(folder) || folder === "." ? folder : `./${folder}`;
  const extras = formatExtras(source.extras);
  if (source.installMode === "editable") {
    if (!UNSAFE_AFTER_EDITABLE.test(path)) return `-e ${path}${extras}`;
    return `-e file:${isAbsolute(path) ? "//" : ""}${percentEncode(path)}${extras}`;
  }
  if (!UNSAFE_ALONE.test(path)) return path + extras;
  // Without `-e`, pip takes no relative `file:` URL.
  const url = pathToFileURL(join(source.path, source.subdirectory)).href.replace(/[;$[\]]/g, escapeCharacter);
  const name = packageName(source);
  return isPackageName(name) ? `${name}${extras} @ ${url}` : url + extras;
}

/** The section's name, unless the checkout has turned out to hold a package of another name. */
export function packageName({ name, key }: Pick<Source, "name" | "key">): string {
  return normalizeName(name) === key ? name : key;
}

function percentEncode(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/").replaceAll("'", escapeCharacter);
}

function escapeCharacter(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}
