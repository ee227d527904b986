// `--locked` uses the lock's revisions in place of the configured refs, and then checks that the checkouts have reached
// them.
import { join } from "node:path";
import type { Source } from "../config/source.js";
import type { RemotePolicy } from "../documents/documents.js";
import { inspectAll } from "../fetch/inspect.js";
import { describeWork, shortRevision } from "../fetch/outcome.js";
import { readText } from "../files/read-file.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import type { Adapters } from "../vcs/registry.js";
import { isSameRepository, originOf } from "../vcs/repository-url.js";
import { LOCK_FILE, type Lock, type LockedSource, parseLock } from "./format.js";

const RELOCK = "Run mxdev, then `mxdev lock`, to bring the lock up to date.";

export function readLock(directory: string): Lock {
  const text = readText(join(directory, LOCK_FILE));
  if (text !== undefined) return parseLock(text);
  throw new MxdevError({
    code: "missing-lock",
    message: `there is no ${LOCK_FILE}`,
    hint: "Write one with `mxdev lock`.",
  });
}

/**
 * A source's entry in the lock, without the revision. A local repository keeps a relative path, which holds on other
 * machines too.
 */
export function describeSource({ vcs, url, ref, options }: Source, directory: string): Omit<LockedSource, "revision"> {
  const written = options.url?.trim() ?? url;
  return {
    vcs,
    url: redact(originOf(url) === undefined ? written.replace(`${directory}/`, "./") : url),
    ref: ref ?? null,
  };
}

/** Throws unless the lock covers exactly these sources and remote files. */
export function requireAgreement(
  lock: Lock,
  sources: readonly Source[],
  remoteFiles: ReadonlySet<string>,
  directory: string,
): void {
  const names = new Set(sources.map(({ name }) => name));
  const surplus = [
    ...[...lock.sources.keys()].filter((name) => !names.has(name)),
    ...[...lock.files.keys()].filter((url) => !remoteFiles.has(url)),
  ];
  const problems = [
    ...sources.flatMap((source) => {
      const fault = disagreement(describeSource(source, directory), lock.sources.get(source.name));
      return fault ? { message: `[${source.name}] ${fault}`, place: source.places.section } : [];
    }),
    ...surplus.map((name) => ({
      message: `${name} is locked, but the configuration does not use it`,
      place: { file: LOCK_FILE },
    })),
  ];
  if (problems.length > 0)
    throw new MxdevError(problems.map((problem) => ({ ...problem, code: "lock-mismatch", hint: RELOCK })));
}

function disagreement(
  configured: Omit<LockedSource, "revision">,
  locked: LockedSource | undefined,
): string | undefined {
  if (!locked) return `is not in ${LOCK_FILE}`;
  const differs = {
    vcs: configured.vcs !== locked.vcs,
    url: !isSameRepository(configured.url, locked.url),
    ref: configured.ref !== locked.ref,
  };
  const field = (["vcs", "url", "ref"] as const).find((name) => differs[name]);
  return field && `has the ${field} ${configured[field] ?? "unset"}, but ${LOCK_FILE} has ${locked[field] ?? "none"}`;
}

export function lockedTexts({ files }: Lock): RemotePolicy {
  return (name) => {
    const file = files.get(name);
    if (file) return file;
    throw new MxdevError({ code: "lock-mismatch", message: `${name} is not in ${LOCK_FILE}`, hint: RELOCK });
  };
}

export function pinToLock(source: Source, lock: Lock): Source {
  const revision = lock.sources.get(source.name)?.revision;
  if (!revision) return source;
  return {
    ...source,
    ref: revision,
    isPinned: true,
    withoutLock: { ref: source.ref },
    newestTagPrefix: undefined,
    places: { ...source.places, ref: { file: LOCK_FILE } },
  };
}

export async function requireLockedRevisions(
  lock: Lock,
  sources: readonly Source[],
  adapters: Adapters,
  threads: number,
  session: Session,
): Promise<void> {
  const problems: Problem[] = [];
  for (const [{ name, places }, inspection] of await inspectAll(sources, adapters, threads, session)) {
    const revision = lock.sources.get(name)?.revision;
    const observed = inspection?.observed;
    if (!revision) continue;
    if (observed?.revision !== revision) {
      const actual = observed ? `at ${shortRevision(observed.revision)}` : "not checked out";
      const hint =
        "Settle what holds it back (local work, another branch, `update = false`, -n or -o), then run again.";
      problems.push({
        code: "not-at-locked-revision",
        message: `${name} is ${actual}, but locked at ${shortRevision(revision)}`,
        place: places.section,
        hint,
      });
    } else if (observed.localWork.length > 0) {
      session.log.warn({
        code: "local-work",
        source: name,
        message: `at the locked revision, but with ${describeWork(observed.localWork)}`,
      });
    }
  }
  if (problems.length > 0) throw new MxdevError(problems);
}
