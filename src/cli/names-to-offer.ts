// The names that Tab completes. They come from the local files and the cache, so no hook runs and no network is used.
import { type Configuration, resolveConfiguration } from "../config/configuration.js";
import { loadLayers } from "../config/layers.js";
import { Documents } from "../documents/documents.js";
import { findUnclaimed } from "../fetch/unclaimed.js";
import { withSession } from "../phases/with-session.js";
import { MxdevError } from "../report/problem.js";
import { loadInput } from "../requirements/load-input.js";
import { logicalLines } from "../requirements/logical-lines.js";
import { parseStatement } from "../requirements/statement.js";
import type { Session } from "../session.js";
import { Adapters } from "../vcs/registry.js";
import { findProjectAbove } from "./find-project.js";

/** `mentioned` are the packages that the requirements, the constraints and the settings name. */
export type NameKind = "used" | "unused" | "unclaimed" | "mentioned";

/** `words` are the command line so far, which may name the configuration. */
export async function namesToOffer(kinds: readonly NameKind[], words: readonly string[]): Promise<string[]> {
  if (kinds.length === 0) return [];
  const flagAt = words.findLastIndex((word) => word === "-c" || word.startsWith("--conf"));
  const named = flagAt < 0 ? undefined : (words[flagAt]?.split("=")[1] ?? words[flagAt + 1]);
  const project = named === undefined ? findProjectAbove(process.cwd()) : undefined;
  const names = await withSession({ directory: project }, (session) =>
    unlessFaulty(() => readNames(kinds, named ?? "mx.ini", session)),
  );
  return [...new Set(names)];
}

async function readNames(kinds: readonly NameKind[], file: string, session: Session): Promise<string[]> {
  const { directory } = session;
  const documents = new Documents(session);
  const adapters = new Adapters(new Map());
  const layers = await loadLayers({ configuration: file, assignments: [], directory, documents, remote: "offline" });
  const configuration = resolveConfiguration(layers, { directory, namespaces: [], vcsNames: adapters.names });
  const sections = [
    ...(kinds.includes("used") ? configuration.sources : []),
    ...(kinds.includes("unused") ? configuration.unused : []),
    ...(kinds.includes("unclaimed") ? await findUnclaimed(configuration, adapters, directory) : []),
  ];
  const mentioned = kinds.includes("mentioned")
    ? await unlessFaulty(() => mentionedNames(configuration, documents, session))
    : [];
  return [...sections.map(({ name }) => name), ...mentioned];
}

async function mentionedNames({ settings }: Configuration, documents: Documents, session: Session): Promise<string[]> {
  const names = [
    ...settings.overrides.map(({ requirement }) => requirement.name),
    ...settings.ignores.map(({ text }) => text),
  ];
  const input = await loadInput(settings, documents, "offline", session);
  // A loop over a set also visits what is added to it on the way.
  const files = new Set(input && [input.node]);
  for (const { document, children } of files) {
    for (const { node } of children) files.add(node);
    for (const { code } of logicalLines(document.text ?? "")) {
      const statement = parseStatement(code);
      if (statement.kind === "install" && statement.requirement) names.push(statement.requirement.name);
    }
  }
  return names;
}

/** The next run will report a faulty file. An error message would only garble the line being typed. */
async function unlessFaulty(read: () => Promise<string[]>): Promise<string[]> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof MxdevError) return [];
    throw error;
  }
}
