// The lines of the input that name a package.
import type { Requirement } from "../pep508/requirement.js";
import type { Place } from "../report/problem.js";
import type { Disabling, DisablingRules } from "./disabling-rules.js";
import { type FileKind, parseStatement } from "./statement.js";

/** A file, at one of the places where it is referred to, or a hook. */
export interface MentionOrigin {
  readonly kind: FileKind;
  readonly file: string;
  /** The references that lead to the file, from the input down. */
  readonly via: readonly Place[];
  /** Undefined for the lines that a hook added, which nothing disables. */
  readonly rules?: DisablingRules;
}

export interface Mention extends Pick<MentionOrigin, "kind" | "via"> {
  readonly requirement: Requirement;
  /** The line without its comment. */
  readonly text: string;
  readonly place: Place;
  readonly hasHashes: boolean;
  /** Undefined while the line is active. */
  readonly disabled?: Disabling;
}

/** Says why a line is disabled now, given why it was when the files were combined. */
type Revision = (earlier: Disabling | undefined, ...line: Parameters<DisablingRules>) => Disabling | undefined;

/**
 * The input may have two million lines, and a parsed one takes about 400 bytes. So only the text of each is kept, with
 * a hash of the package's name to find it by, and the few lines that are asked for are parsed again.
 */
export class Mentions {
  /** The active requirements that do not tell their package's name, such as `-e ./lib`. */
  readonly unnamed: string[] = [];
  /** Where `--require-hashes` and `--no-require-hashes` stand. */
  readonly hashOptions = new Map<string, Place>();
  readonly #nameHashes: number[] = [];
  readonly #texts: string[] = [];
  readonly #origins: MentionOrigin[] = [];
  readonly #lineNumbers: (number | undefined)[] = [];
  #revise: Revision = (earlier) => earlier;

  /** `key` is the normalised name of the package that `text` names. */
  add(key: string, text: string, origin: MentionOrigin, lineNumber?: number): void {
    this.#nameHashes.push(hashOf(key));
    this.#texts.push(text);
    this.#origins.push(origin);
    this.#lineNumbers.push(lineNumber);
  }

  /** Records that lines were disabled or restored after the files were combined. */
  reviseRules(revise: Revision): void {
    this.#revise = revise;
  }

  /** Whether any line of this kind asks for a package. */
  has(kind: FileKind): boolean {
    const isOfKind = (text: string, index: number): boolean => text !== "" && this.#origins[index]?.kind === kind;
    return (kind === "requirements" && this.unnamed.length > 0) || this.#texts.some(isOfKind);
  }

  /** Forgets the lines that a hook has dropped. */
  remove(kind: FileKind, isDropped: (text: string) => boolean): void {
    for (const [index, text] of this.#texts.entries()) {
      if (this.#origins[index]?.kind === kind && isDropped(text)) this.#texts[index] = "";
    }
    for (const [index, text] of this.unnamed.entries())
      if (kind === "requirements" && isDropped(text)) this.unnamed[index] = "";
  }

  /** The mentions whose text passes a test, in the order of the input. */
  *matching(isWanted: (text: string) => boolean): Generator<Mention> {
    for (const [index, text] of this.#texts.entries()) if (isWanted(text)) yield* this.#parse([index]);
  }

  /** The mentions of these packages, in the order of the input. */
  *of(keys: ReadonlySet<string>): Generator<Mention> {
    const hashes = new Set([...keys].map(hashOf));
    for (const [index, hash] of this.#nameHashes.entries()) {
      for (const mention of hashes.has(hash) ? this.#parse([index]) : []) {
        if (keys.has(mention.requirement.key)) yield mention;
      }
    }
  }

  /**
   * A group for each package that is mentioned more than once, or whose only line passes a test. Rarely, two packages
   * share a group.
   */
  *repeatedOr(isWanted: (text: string) => boolean): Generator<Iterable<Mention>> {
    const latest = new Map<number, number>();
    const next = new Int32Array(this.#nameHashes.length);
    const isFollower = new Uint8Array(next.length);
    for (const [index, hash] of this.#nameHashes.entries()) {
      const previous = latest.get(hash);
      if (previous !== undefined) [next[previous], isFollower[index]] = [index, 1];
      latest.set(hash, index);
    }
    function* chainFrom(first: number): Generator<number> {
      yield first;
      for (let index = next[first]; index; index = next[index]) yield index;
    }
    for (const [index, follower] of next.entries()) {
      if (!isFollower[index] && (follower || isWanted(this.#texts[index] ?? ""))) yield this.#parse(chainFrom(index));
    }
  }

  *#parse(indexes: Iterable<number>): Generator<Mention> {
    for (const index of indexes) {
      const [text, origin] = [this.#texts[index], this.#origins[index]];
      const statement = text ? parseStatement(text) : undefined;
      if (!text || !origin || statement?.kind !== "install" || !statement.requirement) continue;
      const { requirement, hasHashes, isEditable } = statement;
      const { kind, file, via, rules } = origin;
      const line = this.#lineNumbers[index];
      const place = line === undefined ? { file } : { file, line };
      const disabled = this.#revise(rules?.(requirement, kind, isEditable), requirement, kind, isEditable);
      yield { requirement, text, kind, place, via, hasHashes, disabled };
    }
  }
}

/** FNV-1a, cut to 30 bits, which V8 stores without an object. */
function hashOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 2;
}
