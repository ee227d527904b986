import type { Place } from "../report/problem.js";
import type { IniEntry } from "./ini.js";
import type { Layer } from "./layers.js";
import { isSettings, SETTINGS_SECTION } from "./schema.js";

export interface Entry extends IniEntry {
  readonly key: string;
  /** The index of the layer that set this entry. */
  readonly layer: number;
  readonly isRemote: boolean;
}

export interface Section {
  readonly name: string;
  /** The place of the section's first header. */
  readonly place: Place;
  readonly entries: ReadonlyMap<string, Entry>;
}

export interface Sections {
  readonly settings: Section;
  /** All other sections, in the order of their first appearance. */
  readonly others: ReadonlyMap<string, Section>;
}

export function mergeLayers(layers: readonly Layer[], directory: string): Sections {
  const builtIn = { file: "the working directory" };
  const lines = [{ text: directory.split("$").join("$$"), place: builtIn }];
  const entries = new Map<string, Entry>([
    ["directory", { key: "directory", place: builtIn, lines, layer: -1, isRemote: false }],
  ]);
  const settings = { name: SETTINGS_SECTION, place: builtIn, entries };
  const others = new Map<string, typeof settings | (Section & { entries: typeof entries })>();
  for (const [layer, { sections, isRemote }] of layers.entries()) {
    for (const [name, section] of sections) {
      const merged = isSettings(name)
        ? settings
        : (others.get(name) ?? { name, place: section.place, entries: new Map() });
      if (merged !== settings) others.set(name, merged);
      for (const [key, entry] of section.entries) merged.entries.set(key, { ...entry, key, layer, isRemote });
    }
  }
  return { settings, others };
}

/** The entries for a key in any letter case, with the deciding one last. Within one file, `url` beats `URL`. */
export function spellingsOf(section: Section, key: string): Entry[] {
  return [...section.entries.values()]
    .filter((entry) => entry.key.toLowerCase() === key)
    .sort((a, b) => a.layer - b.layer || Number(a.key === key) - Number(b.key === key));
}
