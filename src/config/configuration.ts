import { normalizeName } from "../pep508/name.js";
import { formatPlace, type Problem } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { someOf } from "../report/text.js";
import { isSameRepository } from "../vcs/repository-url.js";
import { isMxmakeName, looksLikeHookSection, namespaceOf, ownsKey, ownsSection } from "./hook-ownership.js";
import { Interpolator } from "./interpolate.js";
import { FROM_COMMAND_LINE, type Layer, MISSING_FILE } from "./layers.js";
import { mergeLayers, type Section, spellingsOf } from "./merge.js";
import { isOption, SETTINGS, SETTINGS_SECTION, SOURCE_OPTIONS } from "./schema.js";
import { type ConfigurationProblems, hasTooManyErrors, SectionReader } from "./section-reader.js";
import { readSettings, type Settings } from "./settings.js";
import { readSource, type Source } from "./source.js";

export interface Configuration {
  readonly settings: Settings;
  readonly sources: readonly Source[];
  /** The sources with `use = false`. */
  readonly unused: readonly Pick<Section, "name" | "place">[];
  /** Reads the sources with `use = false` as if they were in use. Faults in them are not reported. */
  readUnused(): Source[];
  readonly hookSections: ReadonlyMap<string, ReadonlyMap<string, string>>;
  /** Whether a section or key looks as if it is meant for a Python hook that has not been loaded. */
  readonly suggestsPythonHooks: boolean;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
}

export interface Surroundings {
  readonly directory: string;
  /** The namespaces of the hooks that are loaded. */
  readonly namespaces: readonly string[];
  readonly vcsNames: readonly string[];
}

/**
 * Reads only [settings], which says what hooks to load and whether to go online. `resolveConfiguration` reports faults.
 */
export function previewSettings(layers: readonly Layer[], directory: string): Settings {
  const sections = mergeLayers(layers, directory);
  const reported: ConfigurationProblems = { errors: [], warnings: [] };
  return readSettings(new SectionReader(sections.settings, SETTINGS, new Interpolator(sections), reported), reported);
}

export function resolveConfiguration(layers: readonly Layer[], surroundings: Surroundings): Configuration {
  const { directory, namespaces } = surroundings;
  const sections = mergeLayers(layers, directory);
  const interpolator = new Interpolator(sections);
  const forUnused = interpolator.toleratingUnsetVariables();
  const reported: ConfigurationProblems = { errors: layers.flatMap(({ problems }) => problems), warnings: [] };
  const settingsReader = new SectionReader(sections.settings, SETTINGS, interpolator, reported);
  const settings = readSettings(settingsReader, reported);
  const hinted = new Set([...settings.texts.keys()].flatMap((key) => (isOption(key) ? [] : (namespaceOf(key) ?? []))));

  const sources: Source[] = [];
  const unused: Section[] = [];
  const unclaimed: Section[] = [];
  const hookSections = new Map<string, Map<string, string>>();
  const readers: Pick<SectionReader<typeof SOURCE_OPTIONS>, "warnOfTypos">[] = [settingsReader];
  let lacksUrl = false;
  for (const section of sections.others.values()) {
    if (hasTooManyErrors(reported)) break;
    const reader = new SectionReader(section, SOURCE_OPTIONS, interpolator, reported);
    const hasUrl = reader.has("url");
    const isOwned = namespaces.some((namespace) => ownsSection(namespace, section.name, hasUrl));
    if (isOwned || isMxmakeName(section.name) || (!hasUrl && looksLikeHookSection(section.name, hinted))) {
      hookSections.set(section.name, new SectionReader(section, {}, interpolator, reported).texts());
      if (!isOwned) unclaimed.push(section);
      continue;
    }
    readers.push(reader);
    if (!(reader.get("use")?.value ?? settings.defaultUse)) {
      // An unused source is interpolated too. That reports an undefined `${…}`, and marks the keys it names as used.
      new SectionReader(section, SOURCE_OPTIONS, forUnused, reported).texts();
      unused.push(section);
      continue;
    }
    lacksUrl ||= !hasUrl;
    const errorsBefore = reported.errors.length;
    const source = readSource(reader, { ...surroundings, settings, reported });
    if (source) sources.push(source);
    else if (!hasUrl || reported.errors.length === errorsBefore)
      reported.errors.push(missingUrl(section, sections.others));
  }

  const isHookKey = (key: string): boolean => namespaces.some((namespace) => ownsKey(namespace, key));
  const sectionNames = [...sections.others.keys()];
  for (const reader of readers) reader.warnOfTypos(isHookKey, sectionNames);
  const keys = [sections.settings, ...sections.others.values()].flatMap(({ name, entries }) => [
    name,
    ...entries.keys(),
  ]);
  return {
    settings,
    sources: withSharedSparse(sources),
    unused,
    readUnused() {
      const ignored: ConfigurationProblems = { errors: [], warnings: [] };
      const context = { ...surroundings, settings, reported: ignored };
      return unused.flatMap(
        (section) => readSource(new SectionReader(section, SOURCE_OPTIONS, forUnused, ignored), context) ?? [],
      );
    },
    hookSections,
    suggestsPythonHooks: lacksUrl || unclaimed.length > 0 || keys.some((key) => isMxmakeName(key) && !isHookKey(key)),
    errors: distinct(withoutConsequences([...reported.errors, ...pathClashes(sources)])),
    warnings: distinct([...reported.warnings, ...unclaimedWarning(unclaimed), ...warnOfSimilarNames(sources, unused)]),
  };
}

/** Sources that share a checkout get the folders of them all, or everything if one of them has no `sparse`. */
function withSharedSparse(sources: readonly Source[]): readonly Source[] {
  if (!sources.some(({ sparse }) => sparse)) return sources;
  const byPath = new Map<string, readonly string[] | undefined>();
  for (const { path, sparse } of sources) {
    const others = byPath.has(path) ? byPath.get(path) : [];
    byPath.set(path, sparse && others && [...new Set([...others, ...sparse])].sort());
  }
  return sources.map((source) => ({ ...source, sparse: byPath.get(source.path) }));
}

function missingUrl({ name, place }: Section, sections: ReadonlyMap<string, Section>): Problem {
  const others = ["settings", ...sections.keys()].filter((other) => other !== name);
  const remedy = "Add `url = …`, or `use = false`. If a hook should own this section, install that hook.";
  const hint = [didYouMean(name, others) ?? [], remedy].flat().join(" ");
  return { code: "missing-url", message: `the source [${name}] has no url`, place, hint };
}

function unclaimedWarning(sections: readonly Section[]): Problem[] {
  if (sections.length === 0) return [];
  const names = someOf(
    sections.map(({ name }) => `[${name}]`),
    8,
  );
  const hint = "Install the hook: an npm hook in the project, a Python hook such as mxmake in its virtualenv.";
  return [{ code: "unclaimed-section", message: `no installed hook owns ${names}`, place: sections[0]?.place, hint }];
}

/** Sections merge only if their names are identical, so `use = false` in [my_lib] would silently miss [my.lib]. */
function warnOfSimilarNames(sources: readonly Source[], unused: readonly Section[]): Problem[] {
  const firstOf = new Map(sources.toReversed().map((source) => [source.key, source]));
  const twice = sources.flatMap(({ name, key, places }): Problem[] => {
    const first = firstOf.get(key)?.name;
    if (first === name) return [];
    const message = `[${name}] and [${first}] are two sources for one package`;
    return [{ code: "namesake", message, place: places.section, hint: "Spell both alike, or switch one off." }];
  });
  const idle = unused.flatMap((section): Problem[] => {
    const { name, place } = section;
    const meant = firstOf.get(normalizeName(name))?.name;
    if (spellingsOf(section, "url").length > 0 || (!meant && place.file !== FROM_COMMAND_LINE)) return [];
    const others = [...sources, ...unused].flatMap((other) => (other === section ? [] : other.name));
    const hint = didYouMean(name, meant ? [meant] : [SETTINGS_SECTION, ...others]);
    return [{ code: "namesake", message: `[${name}] is not a source, and has no effect`, place, hint }];
  });
  return [...twice, ...idle];
}

/**
 * When an include is missing, drops the errors that probably follow from that: undefined variables and missing URLs.
 */
function withoutConsequences(errors: readonly Problem[]): readonly Problem[] {
  if (!errors.some(({ code }) => code === MISSING_FILE)) return errors;
  return errors.filter(({ code }) => code !== "interpolation" && code !== "missing-url");
}

function pathClashes(sources: readonly Source[]): Problem[] {
  const firstAt = new Map<string, Source>();
  return sources.flatMap((source) => {
    const first = firstAt.get(source.path) ?? source;
    firstAt.set(source.path, first);
    if (first === source) return [];
    const isSameRef = (first.ref ?? "main") === (source.ref ?? "main");
    if (isSameRef && first.vcs === source.vcs && isSameRepository(first.url, source.url)) return [];
    const other = `[${first.name}] (${formatPlace(first.places.section)})`;
    return {
      code: "path-clash",
      message: `[${source.name}] and ${other} share the path ${source.shownPath}, but differ in url or ref`,
      place: source.places.section,
      hint: "Give both the same url and branch, or each its own path.",
    };
  });
}

/** Drops repeated problems. A faulty value is reported again for each value that interpolates it. */
function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()];
}
