import { join, resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import { displayPath, isWithin } from "../files/paths.js";
import { listFolder } from "../files/read-file.js";
import type { Adapters } from "../vcs/registry.js";

/** Finds the checkouts in the target folders that belong to no source in use. */
export async function unclaimedCheckouts(
  { sources, settings }: Configuration,
  adapters: Adapters,
  directory: string,
): Promise<string[]> {
  const targets = new Set(
    [settings.defaultTarget, ...sources.map(({ options }) => options.target ?? "")].map((target) =>
      resolve(directory, target),
    ),
  );
  const all = await Promise.all(adapters.names.map((name) => adapters.get(name)));
  return [...targets]
    .flatMap((target) => listFolder(target).flatMap((name) => (name.startsWith(".") ? [] : join(target, name))))
    .filter((path) => all.some((adapter) => adapter?.metadataFolder(path)) && !isWithin(path, directory))
    .filter((path) => !sources.some((source) => isWithin(path, source.path)))
    .map((path) => displayPath(directory, path))
    .sort();
}
