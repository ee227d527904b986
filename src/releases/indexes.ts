// Where pip and uv would look for a release.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type IndexSettings, pipIndexSettings } from "./pip-settings.js";
import { uvIndexSettings } from "./uv-settings.js";

const PUBLIC_INDEX = "https://pypi.org/simple";

export interface Index {
  /** A URL or a path. */
  readonly address: string;
  /** Whether it lists the files of all packages on one page, as with `--find-links`. */
  readonly isFlat: boolean;
}

/** `lines` are those of the requirements and the constraints, which may hold pip's options. */
export function configuredIndexes(name: string, lines: readonly string[], directory: string): Index[] {
  const [pip, uv] = [pipIndexSettings(lines, directory), uvIndexSettings(name, directory)];
  const tools: IndexSettings[] = existsSync(join(directory, "uv.lock")) ? [uv, pip] : [pip, uv];
  // A private package's name must not reach the public index if either tool has been turned away from that.
  const usesPublic = tools.every(({ main, isDisabled }) => main === undefined && !isDisabled);
  const simple = tools.flatMap(({ main, extra, isDisabled }) => (isDisabled ? [] : [...extra, main ?? []].flat()));
  return [
    ...[...new Set(tools.flatMap(({ findLinks }) => findLinks))].map((address) => ({ address, isFlat: true })),
    ...[...new Set([...simple, ...(usesPublic ? [PUBLIC_INDEX] : [])])].map((address) => ({ address, isFlat: false })),
  ];
}
