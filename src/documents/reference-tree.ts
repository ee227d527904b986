// Follows references from file to file, for `include` and for `-r` and `-c` alike.
import { formatPlace, MxdevError, type Place, problemsOf } from "../report/problem.js";
import { enforce, LIMITS } from "../text/limits.js";
import { ANY_LINE_END } from "../text/whitespace.js";
import { type Document, identityOf } from "./documents.js";
import type { Location } from "./location.js";

export interface Reference {
  readonly location: Location;
  /** The line that makes the reference. The first file has none, unless a setting names it. */
  readonly place?: Place;
}

/** A file that is referred to twice is one node with two parents. */
export interface FileNode<Link extends Reference> {
  readonly document: Document;
  readonly children: readonly { readonly reference: Link; readonly node: FileNode<Link> }[];
  readonly size: Size;
}

/** The size of a file with all that it refers to. A file that is named twice counts twice. */
interface Size {
  readonly files: number;
  readonly lines: number;
  readonly characters: number;
  readonly depth: number;
}

interface Format<Link extends Reference> {
  load(location: Location): Promise<Document>;
  /** `chain` leads from the root to this document. */
  references(document: Document, chain: readonly Reference[]): Link[];
}

/** Downloads the files that one file refers to at the same time, but reports the first problem in reading order. */
export function loadTree<Link extends Reference>(root: Reference, format: Format<Link>): Promise<FileNode<Link>> {
  type Node = FileNode<Link>;
  type Opened = { readonly document: Document; readonly references: readonly Link[]; readonly size: Size };
  const opening = new Map<string, Promise<Opened>>();
  const finished = new Map<string, Node>();
  let loaded: Size = { files: 0, lines: 0, characters: 0, depth: 0 };

  async function read(reference: Reference, above: readonly Reference[]): Promise<Opened> {
    const chain = [...above, reference];
    enforce(LIMITS.depth, above.length, reference.location.name);
    enforce(LIMITS.files, opening.size + 1, reference.location.name);
    const document = await format.load(reference.location);
    const size = sizeOf(document.text ?? "");
    loaded = within(sum(loaded, size), reference);
    const references = format.references(document, chain);
    // This only starts the downloads early. `visit` awaits the same promises later, and reports their failures.
    const remote = references.filter(({ location }) => location.kind === "remote");
    void Promise.allSettled(remote.map((child) => open(child, chain)));
    return { references, document, size };
  }

  function open(reference: Reference, above: readonly Reference[]): Promise<Opened> {
    const key = identityOf(reference.location);
    const opened = opening.get(key) ?? read(reference, above);
    opening.set(key, opened);
    return opened;
  }

  async function visit(reference: Reference, above: readonly Reference[]): Promise<Node> {
    const key = identityOf(reference.location);
    const known = finished.get(key);
    if (known) return known;
    const chain = [...above, reference];
    if (above.some(({ location }) => identityOf(location) === key)) throw cycle(chain);
    const { references, ...opened } = await open(reference, above).catch((error: unknown) => {
      throw new MxdevError(problemsOf(error, reference.place), { cause: error });
    });
    const children: Node["children"][number][] = [];
    let { size } = opened;
    for (const child of references) {
      const node = await visit(child, chain);
      children.push({ reference: child, node });
      size = within(sum(size, { ...node.size, depth: node.size.depth + 1 }), child);
    }
    const node = { ...opened, children, size };
    finished.set(key, node);
    return node;
  }

  return visit(root, []);
}

function sizeOf(text: string): Size {
  const lineEnd = new RegExp(ANY_LINE_END);
  let lines = /[^\r\n]/.test(text.slice(-1)) ? 1 : 0;
  while (lines <= LIMITS.lines.most && lineEnd.test(text)) lines++;
  return { files: 1, lines, characters: text.length, depth: 0 };
}

function sum(a: Size, b: Size): Size {
  return {
    files: a.files + b.files,
    lines: a.lines + b.lines,
    characters: a.characters + b.characters,
    depth: Math.max(a.depth, b.depth),
  };
}

function within(size: Size, { location, place }: Reference): Size {
  for (const measure of ["depth", "files", "lines", "characters"] as const) {
    enforce(LIMITS[measure], size[measure], location.name, place);
  }
  return size;
}

function cycle(chain: readonly Reference[]): MxdevError {
  return new MxdevError({
    code: "cycle",
    message: `these files form a cycle: ${chain.map(({ location }) => location.name).join(" -> ")}`,
    place: chain.at(-1)?.place,
    details: chain.slice(1).map(({ place, location }) => `${place && formatPlace(place)} refers to ${location.name}`),
    hint: "Remove one of these references.",
  });
}
