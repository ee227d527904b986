// What a project needs besides its sources, such as `-e ./sources/x`. `prune` must not remove a checkout that holds it.
import type { Line } from "../config/ini.js";
import { readCache } from "../documents/cache.js";
import type { RemoteFile } from "../documents/location.js";
import type { NeededPath } from "../fetch/prune.js";
import { displayPath } from "../files/paths.js";
import type { Project } from "../phases/configure.js";
import { Log } from "../report/log.js";
import { formatPlace } from "../report/problem.js";
import { type Input, loadInput } from "../requirements/load-input.js";
import { parsePathLine } from "../requirements/local-folders.js";
import { logicalLines } from "../requirements/logical-lines.js";
import { parseStatement } from "../requirements/statement.js";

/** Uses no network: a remote file that is not in the cache counts as empty. */
export async function findNeededPaths({
  configuration,
  documents,
  hookFiles,
  session,
}: Project): Promise<NeededPath[]> {
  const { settings } = configuration;
  const { directory } = session;
  const fromCache = (file: RemoteFile): { text: string } => readCache(directory, file, false) ?? { text: "" };
  // Warnings about the requirements are for a run to give.
  const input = await loadInput(settings, documents, fromCache, { ...session, log: new Log(() => {}) });
  const installed = [...settings.mainPackage, ...settings.overrides, ...linesOf(input)].flatMap(({ text, place }) => {
    const path = installedPath(text, directory);
    return path === undefined ? [] : { path, reason: `${formatPlace(place)} installs from it` };
  });
  const localFiles = [...documents.localFiles].flatMap(([path, exists]) => (exists ? path : []));
  const read = [...localFiles, ...hookFiles].map((path) => ({
    path,
    reason: `the project reads ${displayPath(directory, path)}`,
  }));
  return [...installed, ...read];
}

function* linesOf(input: Input | undefined): Generator<Line> {
  // The loop over a set also visits what is added to it meanwhile, and each file only once.
  const nodes = new Set(input ? [input.node] : []);
  for (const { document, children } of nodes) {
    for (const { node } of children) nodes.add(node);
    for (const { code, number } of logicalLines(document.text ?? ""))
      yield { text: code, place: { file: document.location.name, line: number } };
  }
}

/** The local path in a line such as `-e ./lib` or `lib @ file:///lib`. */
function installedPath(line: string, directory: string): string | undefined {
  const statement = parseStatement(line);
  const url = statement.kind === "install" ? statement.requirement?.url : undefined;
  return parsePathLine(url?.startsWith("file:") ? url : line, directory)?.folder;
}
