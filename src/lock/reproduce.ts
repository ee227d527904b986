// `--locked` uses the lock's revisions in place of the configured refs, and then checks that the checkouts have reached
// them.
import { join } from "node:path";
import type { Source } from "../config/source.js";
import { pathHashOf } from "../documents/cache.js";
import type { RemotePolicy } from "../documents/documents.js";
import { hasPlaceholder } from "../documents/location.js";
import { inspectAll } from "../fetch/inspect.js";
import { describeWork, shortRevision } from "../fetch/outcome.js";
import { readText } from "../files/read-file.js";
import type { Log } from "../report/log.js";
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
 * machines too, and so does a URL with `${env:NAME}`.
 */
export function describeSource(source: Source, directory: string): Omit<LockedSource, "revision"> {
  const { vcs, url, urlTemplate, ref, options } = source;
  const relative = (written: string): string => written.replace(`${directory}/`, "./");
  const actual = originOf(url) === undefined ? relative(options.url?.trim() ?? url) : url;
  const template = redact(relative(urlTemplate ?? ""));
  return {
    vcs,
    url: hasPlaceholder(template) ? template : redact(actual),
    ref: ref === undefined ? null : redact(ref),
  };
}

/** A variable may name any mirror. The locked revision makes sure that the content is the same. */
function isLockedUrl(configured: string, locked: string): boolean {
  if (!hasPlaceholder(configured)) return isSameRepository(configured, locked);
  return configured === locked || !hasPlaceholder(locked);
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
    ...findChangedSources(lock, sources, directory),
    ...surplus.map((name) => ({
      message: `${name} is locked, but the configuration does not use it`,
      place: { file: LOCK_FILE },
    })),
  ];
  refuseMismatches(problems);
}

/** Throws unless the lock has these sources as they are configured. */
export function requireLockedSources(lock: Lock, sources: readonly Source[], directory: string): void {
  refuseMismatches(findChangedSources(lock, sources, directory));
}

type Mismatch = Pick<Problem, "message" | "place">;

function findChangedSources(lock: Lock, sources: readonly Source[], directory: string): Mismatch[] {
  return sources.flatMap((source) => {
    const fault = disagreement(describeSource(source, directory), lock.sources.get(source.name));
    return fault ? { message: `[${source.name}] ${fault}`, place: source.places.section } : [];
  });
}

function refuseMismatches(mismatches: readonly Mismatch[]): void {
  if (mismatches.length > 0)
    throw new MxdevError(mismatches.map((mismatch) => ({ ...mismatch, code: "lock-mismatch", hint: RELOCK })));
}

function disagreement(
  configured: Omit<LockedSource, "revision">,
  locked: LockedSource | undefined,
): string | undefined {
  if (!locked) return `is not in ${LOCK_FILE}`;
  const differs = {
    vcs: configured.vcs !== locked.vcs,
    url: !isLockedUrl(configured.url, locked.url),
    ref: configured.ref !== locked.ref,
  };
  const field = (["vcs", "url", "ref"] as const).find((name) => differs[name]);
  return field && `has the ${field} ${configured[field] ?? "unset"}, but ${LOCK_FILE} has ${locked[field] ?? "none"}`;
}

export function lockedTexts({ files }: Lock, log: Log): RemotePolicy {
  return (file) => {
    const { name } = file;
    const locked = files.get(name);
    if (!locked)
      throw new MxdevError({ code: "lock-mismatch", message: `${name} is not in ${LOCK_FILE}`, hint: RELOCK });
    // This is no error, because the other path may be that of a mirror, or hold a new token.
    if (locked.pathHash !== undefined && locked.pathHash !== pathHashOf(file)) {
      log.warn({
        code: "changed-variable",
        message: `a variable now gives ${name} another path than when it was locked, and the locked text is used`,
        hint: `Set the variable as it was. If you want the other file: ${RELOCK}`,
      });
    }
    return locked;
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
