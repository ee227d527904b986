// `mxdev lock` records the revisions that are checked out and the remote files that were read. It refuses what others
// could not reproduce.
import { existsSync } from "node:fs";
import type { Configuration } from "../config/configuration.js";
import type { Source } from "../config/source.js";
import type { Documents } from "../documents/documents.js";
import { chooseRemote } from "../fetch/choose-remote.js";
import type { Inspection } from "../fetch/inspect.js";
import { describePosition, describeWork, shortRevision } from "../fetch/outcome.js";
import { MxdevError, type Problem } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { parseStatement } from "../requirements/statement.js";
import type { Session } from "../session.js";
import type { Lock, LockedSource } from "./format.js";
import { describeSource } from "./reproduce.js";

interface Evidence {
  readonly inspections: ReadonlyMap<Source, Inspection | undefined>;
  readonly configuration: Configuration;
  /** The configuration as it would be without `mx.local.ini`. */
  readonly shared: Configuration;
  readonly documents: Documents;
}

export async function recordLock(evidence: Evidence, session: Session): Promise<Lock> {
  const { inspections, configuration, shared, documents } = evidence;
  const problems = personalChanges(configuration, shared);
  const sources = new Map<string, LockedSource>();
  for (const [source, inspection] of inspections) {
    problems.push(...(await obstaclesToLocking(source, inspection, session)));
    sources.set(source.name, {
      ...describeSource(source, session.directory),
      revision: inspection?.observed.revision ?? null,
    });
  }
  const files = new Map(
    [...documents.remoteTexts].map(([url, file]) => [
      url,
      { ...file, text: withoutCredentials(url, file.text, problems) },
    ]),
  );
  for (const name of documents.changedNames) {
    const hint = "Run mxdev to try the new text. To lock what a run has used, pass -o.";
    session.log.warn({
      code: "changed-file",
      message: `${name} has changed since the last run, and is locked as it is now`,
      hint,
    });
  }
  for (const name of documents.ambiguousNames) {
    const message = `several files are ${name} once their secrets are removed, so a lock cannot tell them apart`;
    problems.push({
      code: "credentials",
      message,
      hint: "Write the parts that differ as ${VARIABLES} with different names.",
    });
  }
  if (problems.length > 0) throw new MxdevError(problems);
  return { sources, files };
}

function personalChanges({ sources, settings }: Configuration, shared: Configuration): Problem[] {
  const identity = ({ name, vcs, url, ref, path }: Source): string => JSON.stringify([name, vcs, url, ref, path]);
  const onlyIn = (these: readonly Source[], those: readonly Source[]): Source[] => {
    const others = new Set(those.map(identity));
    return these.filter((source) => !others.has(identity(source)));
  };
  const names = new Set(
    [...onlyIn(sources, shared.sources), ...onlyIn(shared.sources, sources)].map(({ name }) => name),
  );
  if (settings.requirementsIn?.value !== shared.settings.requirementsIn?.value) names.add("requirements-in");
  const hint =
    "Move that change into the shared configuration, as `mxdev use --shared` does, or take it out while you lock.";
  return [...names].map((name) => ({
    code: "personal-source",
    message: `${name} is changed by mx.local.ini, which others do not have`,
    hint,
  }));
}

async function obstaclesToLocking(
  source: Source,
  inspection: Inspection | undefined,
  { log }: Session,
): Promise<Problem[]> {
  const { name, shownPath, vcs, places } = source;
  if (vcs === "fs") return [];
  if (!inspection && !source.update && existsSync(source.path)) {
    log.warn({
      code: "not-a-checkout",
      source: name,
      message: `${shownPath} is not a checkout, so it is locked without a revision`,
    });
    return [];
  }
  if (!inspection)
    return [
      {
        code: "missing-checkout",
        message: `${name} has no checkout at ${shownPath}`,
        place: places.section,
        hint: "Run mxdev first.",
      },
    ];
  const { adapter, observed, note, context } = inspection;
  if (observed.localWork.length > 0) {
    const message = `${name} has local work, which a lock cannot hold: ${describeWork(observed.localWork)}`;
    return [{ code: "local-work", message, hint: "Commit and push it, or stash it." }];
  }
  const noted = note?.position;
  if (noted && (noted.ref !== source.ref || noted.branch !== observed.branch)) {
    const message = `locked as it is checked out, at ${describePosition(observed)}, which may not be the configured ref`;
    log.warn({ code: "other-ref", source: name, message, hint: "Run mxdev first, if that is not what you want." });
  }
  const { kind } = chooseRemote({ wanted: source, observed, note, force: false });
  if (kind === "fork" || kind === "repoint") {
    log.warn({
      code: "other-origin",
      source: name,
      message: `it is checked out from ${observed.url}, so ${source.url} may lack its revision`,
    });
  } else if ((await adapter.isRevisionAtUrl?.(source, note, context)) === false) {
    log.warn({
      code: "unpublished-revision",
      source: name,
      message: `${source.url} did not have ${shortRevision(observed.revision)} when it was last fetched, so others may not get it`,
      hint: "Push the commit there, or set `url` to the repository that has it. Then lock again.",
    });
  }
  return [];
}

/**
 * A `-r` or `-c` line can lose its login, since the lock holds that file too. A login on any other line is an error.
 */
function withoutCredentials(url: string, text: string, problems: Problem[]): string {
  const lines = text.split("\n").map((line, index) => {
    const bare = redact(line);
    if (bare !== line && parseStatement(line.trim()).kind !== "reference") {
      const hint = "Take them out of that file, for instance into ~/.netrc.";
      problems.push({
        code: "credentials",
        message: "this line has credentials, which a lock must not hold",
        place: { file: url, line: index + 1 },
        hint,
      });
    }
    return bare;
  });
  return lines.join("\n");
}
