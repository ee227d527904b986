// `pyproject.toml` is usually committed, whereas `mx.local.ini` and `--set` are one developer's own.
import type { Configuration } from "../config/configuration.js";
import { packageFolder, type Source } from "../config/source.js";
import { formatPlace } from "../report/problem.js";

/** Describes what the private switches change in the file. `shared` is the configuration without them. */
export function privateChanges(configuration: Configuration, shared: Configuration): string[] {
  // A shared source may take its host or token from `--set`. It then has an error there, and the same entry.
  const failedAt = new Set(shared.errors.flatMap(({ place }) => (place ? formatPlace(place) : [])));
  const unresolved = configuration.sources.filter(
    ({ name, places }) =>
      failedAt.has(formatPlace(places.url)) && !shared.unused.some((section) => section.name === name),
  );
  const [now, otherwise] = [
    decisions(configuration),
    decisions({ ...shared, sources: [...shared.sources, ...unresolved] }),
  ];
  const added = [...now].flatMap(([identity, label]) => (otherwise.has(identity) ? [] : label));
  const dropped = [...otherwise].flatMap(([identity, label]) =>
    now.has(identity) || added.includes(label) ? [] : label,
  );
  return [
    ...(added.length > 0
      ? [`gets entries that come from mx.local.ini or --set, so do not commit them: ${added.join(", ")}`]
      : []),
    ...(dropped.length > 0
      ? [`loses entries because of mx.local.ini or --set, so do not commit it: ${dropped.join(", ")}`]
      : []),
  ];
}

/** The label of each decision, by a text that differs if the entry does. */
function decisions({ sources, settings }: Configuration): Map<string, string> {
  const identityOf = (source: Source): string => `${source.name} ${source.installMode} ${packageFolder(source)}`;
  return new Map([
    ...sources
      .filter(({ installMode }) => installMode !== "skip")
      .map((source) => [identityOf(source), source.name] as const),
    ...settings.overrides.map(({ text }) => [text, text] as const),
  ]);
}
