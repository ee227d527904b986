// Interpolates as configparser's ExtendedInterpolation does: `${key}`, `${section:key}` and `$$`. A key that a section
// lacks is looked up in [settings]. `${env:NAME}` is an environment variable, unless a section is named `env`.

import { MxdevError, type Place } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { enforce, LIMITS } from "../text/limits.js";
import { expandVariables, hasVariables, markVariable, type Template } from "./environment-variables.js";
import { type Line, stripCommentAndQuotes, textOf } from "./ini.js";
import { type Entry, type Section, type Sections, spellingsOf } from "./merge.js";
import { COPIED_TO_OUTPUTS, isOption, isSettings } from "./schema.js";

export interface Interpolated {
  readonly lines: readonly Line[];
  /** Whether any of the text came from a remote file. */
  readonly isRemote: boolean;
  readonly nesting: number;
  /** The value as it may be stored, if environment variables went into it. */
  readonly template?: Template;
}

/**
 * `tidy` drops comments and quotes before substituting. Otherwise `base = a  # comment` would hide the `/x` of
 * `${base}/x`.
 */
export type Style = "verbatim" | "tidy";

const DEEPEST_NESTING = 10;
/** Matches `$$`, `${…}`, or a stray `$` with the rest of its line. Taking the rest keeps the search linear. */
const DOLLAR = /\$(?:\$|\{([^}]+)\}|.*)/gs;

export class Interpolator {
  /** The entries that some `${…}` has named. */
  readonly referenced: Set<Entry>;
  readonly #sections: Sections;
  /** Whether an unset environment variable stands for its own name, instead of being an error. */
  readonly #toleratesUnset: boolean;
  readonly #results = new Map<string, Interpolated>();
  #characters = 0;

  constructor(sections: Sections, { referenced = new Set<Entry>(), toleratesUnset = false } = {}) {
    this.#sections = sections;
    this.referenced = referenced;
    this.#toleratesUnset = toleratesUnset;
  }

  /** For sources that are switched off, so that nobody needs the token of a repository that they do not use. */
  toleratingUnsetVariables(): Interpolator {
    return new Interpolator(this.#sections, { referenced: this.referenced, toleratesUnset: true });
  }

  /** Interpolates `entry`, looking up each `${key}` in `section` first. */
  resolve(section: Section, entry: Entry, style: Style): Interpolated {
    const marked = this.#substitute(section, entry, style, []);
    if (!marked.lines.some(({ text }) => hasVariables(text))) return marked;
    const isOutput = isSettings(section.name) && COPIED_TO_OUTPUTS.includes(entry.key.toLowerCase());
    const lines = marked.lines.map(({ text: markedText, place }) => {
      const { text, forInstaller, credentials } = expandVariables(markedText);
      // The remote text could be the host that the credential is sent to.
      if (marked.isRemote && credentials.length > 0) throw credentialBesideRemoteText(credentials, place);
      const unexpandable = isOutput ? credentials.find((name) => !/^[A-Z0-9_]+$/.test(name)) : undefined;
      if (unexpandable) throw credentialInOutput(unexpandable, place);
      return { text: isOutput ? forInstaller : text, place };
    });
    const { written, variables } = expandVariables(textOf(marked.lines));
    return { ...marked, lines, template: { written: written.trim(), variables } };
  }

  /** In the result, the values of environment variables are still marked. */
  #substitute(section: Section, entry: Entry, style: Style, chain: readonly string[]): Interpolated {
    const name = `${section.name}:${entry.key}`;
    const known = this.#results.get(`${style} ${name}`);
    if (known) return known;
    if (chain.includes(name) || chain.length > DEEPEST_NESTING) throw tooDeep([...chain, name], entry.place);
    let { isRemote } = entry;
    let nesting = 0;
    let length = 0;
    const substitute = (token: string, reference: string | undefined, place: Place): string => {
      nesting = Math.max(nesting, 1);
      if (token === "$$") return "$";
      if (reference === undefined) throw strayDollar(place);
      const variable = this.#sections.others.has("env") ? undefined : /^env:([^:]+)$/.exec(reference)?.[1];
      if (variable && entry.isRemote) throw variableInRemoteFile(reference, place);
      if (variable && this.#toleratesUnset && !Object.hasOwn(process.env, variable)) return variable;
      const inner = variable
        ? { lines: [{ text: markVariable(variable, place), place }], isRemote: false, nesting: 0 }
        : this.#substitute(...this.#find(reference, section, place), style, [...chain, name]);
      const text = textOf(inner.lines);
      if (entry.isRemote && hasVariables(text)) throw variableInRemoteFile(reference, place);
      isRemote ||= inner.isRemote;
      nesting = Math.max(nesting, inner.nesting + 1);
      length += text.length;
      this.#characters += text.length;
      enforce(LIMITS.valueLength, length, `"${entry.key}"`, place);
      enforce(LIMITS.characters, this.#characters, "the configuration", place);
      return text;
    };
    const lines = entry.lines.map(({ text, place }) => {
      // Layer -1 holds only `directory`. A ` #` in that is part of a folder's name, not a comment.
      const own = style === "tidy" && entry.layer >= 0 ? stripCommentAndQuotes(text) : text;
      if (own.includes("$")) enforce(LIMITS.valueLength, own.length, `"${entry.key}"`, place);
      return { text: own.replace(DOLLAR, (token, reference?: string) => substitute(token, reference, place)), place };
    });
    if (nesting > DEEPEST_NESTING) throw tooDeep([name], entry.place);
    if (nesting > 0) enforce(LIMITS.valueLength, textOf(lines).length, `"${entry.key}"`, entry.place);
    const result = { lines, isRemote, nesting };
    this.#results.set(`${style} ${name}`, result);
    return result;
  }

  #find(reference: string, current: Section, place: Place): [Section, Entry] {
    const { settings, others } = this.#sections;
    const parts = reference.split(":");
    const [key = "", sectionName] = parts.toReversed();
    if (parts.length > 2)
      throw failure(`\${${reference}} has more than one ":"`, place, "Write ${key} or ${section:key}.");
    const named = (name: string): Section | undefined => (isSettings(name) ? settings : others.get(name));
    const section = sectionName === undefined ? current : named(sectionName);
    if (!section) {
      const hint = didYouMean(sectionName ?? "", [settings.name, ...others.keys()]) ?? "Add that section.";
      throw failure(`\${${reference}} is not defined: there is no section [${sectionName}]`, place, hint);
    }
    const inAnyCase = (holder: Section): Entry | undefined =>
      isOption(key) ? spellingsOf(holder, key.toLowerCase()).at(-1) : undefined;
    const entry = section.entries.get(key) ?? settings.entries.get(key) ?? inAnyCase(section) ?? inAnyCase(settings);
    if (!entry) {
      const suggestion = didYouMean(key, [...section.entries.keys(), ...settings.entries.keys()]);
      const hint = suggestion ?? `Set "${key}" in [${section.name}], or write $$ for a dollar sign.`;
      throw failure(`\${${reference}} is not defined`, place, hint);
    }
    this.referenced.add(entry);
    return [section, entry];
  }
}

function strayDollar(place: Place): MxdevError {
  return failure('"$" must start ${key} or ${section:key}', place, "Write $$ for a dollar sign.");
}

function variableInRemoteFile(reference: string, place: Place): MxdevError {
  const message = `a remote file cannot use an environment variable, and \${${reference}} leads to one`;
  return failure(message, place, "Set this option in one of the project's own files.");
}

function credentialBesideRemoteText([name]: readonly string[], place: Place): MxdevError {
  const message = `this joins the credential in \${env:${name}} with text from a remote file`;
  return failure(message, place, "Set all parts of this value in the project's own files.");
}

function credentialInOutput(name: string, place: Place): MxdevError {
  const message = `the credential in \${env:${name}} would be written to an output file`;
  return failure(message, place, "Name the variable in capitals, digits and _, so that pip can expand it by itself.");
}

function tooDeep(chain: readonly string[], place: Place): MxdevError {
  const isCycle = new Set(chain).size < chain.length;
  const fault = isCycle ? "these values form a cycle" : `values are nested more than ${DEEPEST_NESTING} deep`;
  return failure(`${fault}: ${chain.join(" -> ")}`, place, "Write one of them out.");
}

function failure(message: string, place: Place, hint: string): MxdevError {
  return new MxdevError({ code: "interpolation", message, place, hint });
}
