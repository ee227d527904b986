// Names on the command line. `*` stands for any characters and `?` for one. As in pip, letter case does not matter, and
// `.`, `-` and `_` are alike.
import { normalizeName } from "../pep508/name.js";

export function isPattern(typed: string): boolean {
  return /[*?]/.test(typed);
}

export function nameMatcher(typed: string): (name: string) => boolean {
  const expression = normalizeName(typed)
    .replace(/[\\^$+()[\]{}|]/g, "\\$&")
    .replace(/\*+/g, ".*")
    .replaceAll("?", ".");
  const pattern = new RegExp(`^${expression}$`, "s");
  return (name) => pattern.test(normalizeName(name));
}
