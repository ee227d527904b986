// The metadata that setuptools takes from `setup.py` and `setup.cfg`.
import { type IniFile, type Line, parseIni } from "../config/ini.js";
import { allOf } from "../pep508/marker-tree.js";
import { parseMarker } from "../pep508/requirement.js";
import {
  asDependencies,
  asExtras,
  asName,
  asSpecifiers,
  asVersion,
  type Dependency,
  type Extra,
  findInvalidLines,
  joinDependencies,
  type Metadata,
  UNKNOWN,
} from "./metadata.js";
import type { PackageFiles } from "./package-files.js";
import { isText, type PythonValue } from "./python-literals.js";
import { readSetupArguments, type SetupArguments } from "./setup-py.js";

/** An option's lines, or undefined if they are computed. */
type Lines = readonly Line[] | undefined;

export function setuptoolsMetadata(files: PackageFiles): Metadata {
  const script = files.read("setup.py");
  const setup: SetupArguments =
    script === undefined ? { values: new Map(), isComplete: true } : readSetupArguments(script);
  const cfgText = files.read("setup.cfg") ?? "";
  // Most of these files only configure other tools.
  const cfg = parseIni(/\[(?:metadata|options)/.test(cfgText) ? cfgText : "", files.shown("setup.cfg"));
  // pbr replaces the options with what it finds in other files.
  if (cfg.problems.length > 0 || setup.values.has("pbr")) return UNKNOWN;

  /** An argument of `setup()` wins over `setup.cfg`, unless it is empty. */
  function choose<T>(
    key: string,
    fromArgument: (value: PythonValue) => T[] | undefined,
    fromCfg: () => T[] | undefined,
  ): T[] | undefined {
    if (!setup.values.has(key)) return setup.isComplete ? fromCfg() : undefined;
    const value = setup.values.get(key);
    const items = value && fromArgument(value);
    return items?.length === 0 ? fromCfg() : items;
  }
  const argumentLines = (value: PythonValue): Line[] | undefined => linesOf(value, files.shown("setup.py"));
  const option = (section: string, key: string): Lines =>
    choose(key, argumentLines, () => cfgLines(cfgOptions(cfg, section).get(key) ?? [], files));
  const text = (section: string, key: string): string | undefined =>
    option(section, key)
      ?.map((line) => line.text)
      .join("\n");

  const groups = choose<[string, Lines]>(
    "extras_require",
    (value) => (value instanceof Map ? [...value].map(([key, list]) => [key, argumentLines(list)]) : undefined),
    () => [...cfgOptions(cfg, "options.extras_require")].map(([key, lines]) => [key, cfgLines(lines, files)]),
  )?.map(([key, lines]) => conditionalGroup(key, lines));
  const required = option("options", "install_requires");
  const stated = required && asDependencies(required);
  const underMarkers = groups && joinDependencies(groups.flatMap(([name, extra]) => (name ? [] : [extra()])));
  return {
    name: asName(text("metadata", "name")),
    version: asVersion(text("metadata", "version")),
    requiresPython: asSpecifiers(text("options", "python_requires")),
    dependencies: stated && [...stated, ...(underMarkers ?? [])],
    mayNeedMore: !underMarkers,
    invalidLines: required && !stated ? findInvalidLines(required) : [],
    extras: groups && asExtras(groups.filter(([name]) => name !== "")),
  };
}

/** Whether `tag_build` or `tag_date` appends something to the version. */
export function hasVersionSuffix(files: PackageFiles): boolean {
  const texts = ["setup.cfg", "setup.py", "pyproject.toml"].map((name) => files.read(name) ?? "");
  return texts.some((text) =>
    /tag[-_](?:build[ \t]*[=:][ \t]*(?!""|'')\S|date[ \t]*[=:][ \t]*(?:1|true|yes|on))/i.test(text),
  );
}

function linesOf(value: PythonValue, file: string): Line[] | undefined {
  const texts = Array.isArray(value) ? value : [value];
  if (!texts.every(isText)) return undefined;
  const lines: Line[] = [];
  for (const { text, line } of texts)
    if (text !== "") for (const each of text.split("\n")) lines.push({ text: each, place: { file, line } });
  return lines;
}

function cfgOptions({ sections }: IniFile, section: string): Map<string, readonly Line[]> {
  const entries = [...(sections.get(section)?.entries ?? [])];
  return new Map(entries.map(([key, { lines }]) => [key.toLowerCase().replaceAll("-", "_"), lines]));
}

function cfgLines(lines: readonly Line[], files: PackageFiles): Line[] | undefined {
  const [first, second] = lines;
  const named = /^file:(.*)$/.exec(first?.text ?? "")?.[1];
  if (named !== undefined) return second ? undefined : files.lines(named.split(",").map((name) => name.trim()));
  // A `%` starts an interpolation. In a value of one line, setuptools takes `;` to divide requirements.
  const isDoubtful = lines.some(({ text }) => text.includes("%")) || (!second && first?.text.includes(";"));
  return isDoubtful ? undefined : lines.filter(({ text }) => text !== "");
}

/** A key of `extras_require` may end in `:marker`. With nothing before the colon, its dependencies belong to no extra. */
function conditionalGroup(key: string, lines: Lines): [name: string, dependencies: Extra] {
  const [name = "", condition = ""] = key.split(/:(.*)/s);
  return [name, () => lines && underCondition(asDependencies(lines), condition)];
}

function underCondition(dependencies: Dependency[] | undefined, condition: string): Dependency[] | undefined {
  const markerOfKey = parseMarker(condition)?.markerKey;
  if (!markerOfKey) return markerOfKey === undefined ? undefined : dependencies;
  return dependencies?.map(({ requirement, place }) => {
    const markerKey = allOf([requirement.markerKey, markerOfKey]);
    return { requirement: { ...requirement, marker: markerKey, markerKey }, place };
  });
}
