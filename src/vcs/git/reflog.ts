// Where refs pointed earlier. That tells a commit that upstream once had from one of the developer's own.
import type { Repository } from "./repository.js";

interface ReflogEntry {
  readonly ref: string;
  readonly id: string;
  /** git's label for what happened, such as `update by push`. It is never translated. */
  readonly reason: string;
}

/** Earlier than any reflog, so that git answers with the value before the first entry. */
const BEFORE_ALL_ENTRIES = "@{1980-01-01}";

/** Every value that the reflogs of these refs know. Names must be full ones, or `HEAD`. */
export async function readReflogs(repository: Repository, refs: readonly string[]): Promise<ReflogEntry[]> {
  if (refs.length === 0) return [];
  const args = ["log", "--walk-reflogs", "--no-show-signature", "--format=%gD %H %gs", "--ignore-missing", "--stdin"];
  const log = await repository.text(args, { input: `${refs.join("\n")}\n` });
  const entries = [...log.matchAll(/^([^ \n]+)@\{[^}]*\} (\w+) (.*)$/gm)].map(([, ref = "", id = "", reason = ""]) => ({
    ref,
    id,
    reason,
  }));
  // A clone logs nothing for its remote-tracking refs, so what it fetched shows only as the first entry's old value.
  const logged = [...new Set(entries.map(({ ref }) => ref))].filter((ref) => ref.startsWith("refs/remotes/"));
  if (logged.length === 0) return entries;
  const input = logged.map((ref) => `${ref}${BEFORE_ALL_ENTRIES}\n`).join("");
  const oldest = (await repository.text(["cat-file", "--batch-check=%(objectname)"], { input })).split("\n");
  const initial = logged.flatMap((ref, index) => {
    const id = oldest[index] ?? "";
    const isNew = /^\w+$/.test(id) && !entries.some((entry) => entry.ref === ref && entry.id === id);
    return isNew ? { ref, id, reason: "" } : [];
  });
  return [...entries, ...initial];
}

export function isFromClone({ reason }: ReflogEntry): boolean {
  return reason.startsWith("clone: ");
}

export function isFromPush({ reason }: ReflogEntry): boolean {
  return reason === "update by push";
}
