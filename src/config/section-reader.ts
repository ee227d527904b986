import { type Place, type Problem, problemsOf } from "../report/problem.js";
import { closest } from "../report/suggest.js";
import { hasUnprintable } from "../report/text.js";
import type { Template } from "./environment-variables.js";
import { guessAssignment } from "./guess-assignment.js";
import { type Line, stripCommentAndQuotes, textOf } from "./ini.js";
import type { Interpolated, Interpolator, Style } from "./interpolate.js";
import { FROM_COMMAND_LINE } from "./layers.js";
import { type Entry, type Section, spellingsOf } from "./merge.js";
import type { ValueType } from "./value-types.js";

/** Collects what is wrong, so that it can all be reported together. */
export interface ConfigurationProblems {
  readonly errors: Problem[];
  readonly warnings: Problem[];
}

/** Reading stops at 100 errors, because finding a hint for each takes time and nobody reads more. */
export function hasTooManyErrors({ errors }: ConfigurationProblems): boolean {
  return errors.length >= 100;
}

export interface Option<T> {
  readonly value: T;
  readonly place: Place;
  readonly isRemote: boolean;
  /** A file with a higher number overrules one with a lower. */
  readonly layer: number;
  /** The value as it may be stored, if environment variables went into it. */
  readonly template?: Template;
}

type Table = Readonly<Record<string, ValueType<unknown>>>;
type ValueOf<Type> = Type extends ValueType<infer T> ? T : never;

/** Reads one section's options, as a table declares them. */
export class SectionReader<Options extends Table> {
  readonly section: Section;
  readonly #table: Options;
  readonly #interpolator: Interpolator;
  readonly #reported: ConfigurationProblems;
  /** The section's keys in lower case. They make it quick to tell that an option is unset, as most are. */
  readonly #keys: ReadonlySet<string>;

  constructor(section: Section, table: Options, interpolator: Interpolator, reported: ConfigurationProblems) {
    this.section = section;
    this.#table = table;
    this.#interpolator = interpolator;
    this.#reported = reported;
    this.#keys = new Set([...section.entries.keys()].map((key) => key.toLowerCase()));
  }

  /** Undefined when the option is unset, or its value was rejected. */
  get<Key extends keyof Options & string>(key: Key): Option<ValueOf<Options[Key]>> | undefined {
    if (!this.#keys.has(key)) return undefined;
    const [entry, otherSpelling] = spellingsOf(this.section, key).reverse();
    const resolved = entry && this.#resolve(entry, "tidy");
    if (!entry || !resolved) return undefined;
    const { place } = entry;
    const reject = (what: string, hint: string): undefined => this.reject(place, `${key} ${what}`, hint);
    // Two spellings in one file are an error, unless one serves as a variable, as in `url = ${URL}/x`.
    if (otherSpelling?.layer === entry.layer && !this.#interpolator.referenced.has(otherSpelling)) {
      return reject(`is also set as "${otherSpelling.key}"`, "Remove one of the two.");
    }
    const lines = resolved.lines.flatMap(nonEmptyLines);
    if (lines.some(({ text }) => hasUnprintable(text))) return reject("holds a control character", "Type it again.");
    const warn = (problem: Problem): void => void this.#reported.warnings.push({ ...problem, place });
    const value = this.#table[key]?.(lines, { reject, warn }) as ValueOf<Options[Key]> | undefined;
    return value === undefined
      ? undefined
      : { value, place, layer: entry.layer, isRemote: resolved.isRemote, template: resolved.template };
  }

  /** Whether the option has any text, valid or not. */
  has(key: keyof Options & string): boolean {
    const entry = spellingsOf(this.section, key).at(-1);
    return entry?.lines.some(({ text }) => stripCommentAndQuotes(text) !== "") ?? false;
  }

  reject(place: Place, message: string, hint: string): undefined {
    this.#reported.errors.push({ code: "invalid-value", message: `[${this.section.name}] ${message}`, place, hint });
  }

  /** The text of every key. Options are in lower case and lose their comments and quotes. Other keys stay verbatim. */
  texts(): Map<string, string> {
    const texts = new Map<string, string>();
    const deciding = new Map<string, Entry | undefined>();
    for (const entry of this.section.entries.values()) {
      const known = this.#knownKey(entry);
      if (known && !deciding.has(known)) deciding.set(known, spellingsOf(this.section, known).at(-1));
      if (known && deciding.get(known) !== entry) continue;
      const style = known ? "tidy" : "verbatim";
      const resolved = known === "include" ? entry : this.#resolve(entry, style);
      if (resolved) texts.set(known ?? entry.key, textOf(resolved.lines));
    }
    return texts;
  }

  /**
   * Warns of unknown keys that resemble an option. Call it after all sections are read, since any may use a key as a
   * variable.
   */
  warnOfTypos(isHookKey: (key: string) => boolean, sectionNames: readonly string[]): void {
    for (const entry of this.section.entries.values()) {
      if (this.#knownKey(entry) || this.#interpolator.referenced.has(entry) || isHookKey(entry.key)) continue;
      const isAssigned = entry.place.file === FROM_COMMAND_LINE;
      const meant =
        closest(entry.key, Object.keys(this.#table)) ??
        (isAssigned ? guessAssignment(entry.key, this.section.name, sectionNames) : undefined);
      if (!meant) continue;
      const message = `[${this.section.name}] "${entry.key}" is not an option, and has no effect`;
      this.#reported.warnings.push({
        code: "unknown-key",
        message,
        place: entry.place,
        hint: `Did you mean "${meant}"?`,
      });
    }
  }

  #knownKey({ key }: Entry): string | undefined {
    return Object.hasOwn(this.#table, key.toLowerCase()) ? key.toLowerCase() : undefined;
  }

  #resolve(entry: Entry, style: Style): Interpolated | undefined {
    if (hasTooManyErrors(this.#reported)) return undefined;
    try {
      return this.#interpolator.resolve(this.section, entry, style);
    } catch (error) {
      const problems = problemsOf(error);
      // Going on past a limit would only repeat the work that it is there to stop.
      if (problems.some(({ code }) => code === "limit-exceeded")) throw error;
      this.#reported.errors.push(...problems);
      return undefined;
    }
  }
}

function nonEmptyLines({ text, place }: Line): Line[] {
  return text.split("\n").flatMap((line) => (line.trim() === "" ? [] : { text: line.trim(), place }));
}
