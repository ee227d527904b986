// The configuration's files in the order in which they apply: includes first, then `mx.local.ini`, then `--set`.
import { dirname } from "node:path";
import type { Document, Documents, RemotePolicy } from "../documents/documents.js";
import { type Location, localFile, locate, locateFromRemote } from "../documents/location.js";
import { type FileNode, loadTree, type Reference } from "../documents/reference-tree.js";
import { MxdevError, type Place } from "../report/problem.js";
import { enforce, LIMITS } from "../text/limits.js";
import { expandOnlyVariables } from "./environment-variables.js";
import { type IniFile, type IniSection, type Line, parseIni, stripCommentAndQuotes } from "./ini.js";
import { isSettings, SETTINGS_SECTION } from "./schema.js";

export const FROM_COMMAND_LINE = "--set";
export const MISSING_FILE = "missing-configuration";

export interface Layer extends IniFile {
  readonly file: string;
  readonly origin: "project" | "local" | "set";
  readonly isRemote: boolean;
}

/** One `--set`. */
export interface Assignment {
  /** The default is `settings`. */
  readonly section?: string;
  readonly key: string;
  readonly value: string;
}

export interface LayerRequest {
  readonly configuration: string;
  readonly assignments: readonly Assignment[];
  readonly directory: string;
  readonly documents: Documents;
  /** `"skip"` leaves remote files out. */
  readonly remote: RemotePolicy | "skip";
}

/** The name of the file with a developer's private settings: `NAME.local.ini` for `NAME.ini`. */
export function privateCompanionOf(path: string): string | undefined {
  return /\.ini$/i.test(path) ? path.replace(/\.ini$/i, ".local$&") : undefined;
}

export async function loadLayers(request: LayerRequest): Promise<Layer[]> {
  const root = locate(request.configuration, request);
  const layers = await loadFile(root, "project", request);
  const localPath = root.kind === "local" ? privateCompanionOf(root.path) : undefined;
  if (localPath) {
    const local = localFile(request.directory, localPath);
    const { text } = await request.documents.load(local, "offline");
    if (text !== undefined) layers.push(...(await loadFile(local, "local", request)));
  }
  return [...layers, ...request.assignments.map(assignmentLayer)];
}

async function loadFile(root: Location, origin: Layer["origin"], request: LayerRequest): Promise<Layer[]> {
  const { documents, remote, directory } = request;
  const tree = await loadTree(
    { location: root },
    {
      load: async (location) => {
        if (remote !== "skip") return documents.load(location, remote);
        return location.kind === "local" ? documents.load(location, "offline") : { location, text: "" };
      },
      references: (document) => findIncludes(document, directory),
    },
  );
  enforce(LIMITS.configurationLines, tree.size.lines, root.name);
  const parsed = new Map<Document, IniFile>();
  const flatten = ({ document, children }: FileNode<Reference>, includedAt?: Place): Layer[] => {
    const { location, text } = document;
    const content =
      text === undefined ? missingFile(location, includedAt) : (parsed.get(document) ?? parseIni(text, location.name));
    parsed.set(document, content);
    return [
      ...children.flatMap(({ node, reference }) => flatten(node, reference.place)),
      { ...content, file: location.name, origin, isRemote: location.kind === "remote" },
    ];
  };
  return flatten(tree);
}

/**
 * Parses only `include`. Parsing the rest takes much memory, so it waits until all files are known to fit the limits.
 */
function findIncludes({ location, text = "", base }: Document, directory: string): Reference[] {
  const content = parseIni(text, location.name, { section: SETTINGS_SECTION, key: "include" });
  return includesOf(content).map(({ text: written, place }) => ({
    place,
    location:
      location.kind === "remote"
        ? locateFromRemote(written, location, base ?? location.url, place)
        : locate(written, {
            directory,
            folder: dirname(location.path),
            place,
            variables: expandOnlyVariables(written, place).variables,
          }),
  }));
}

/** A missing include is reported together with the other errors. */
function missingFile({ name }: Location, place: Place | undefined): IniFile {
  if (!place) {
    const hint = "Name another with -c, or create one with `mxdev init`.";
    throw new MxdevError({ code: MISSING_FILE, message: `the configuration ${name} does not exist`, hint });
  }
  const message = `the included file ${name} does not exist`;
  const hint = "Create it, or remove it from `include`.";
  return { sections: new Map(), problems: [{ code: MISSING_FILE, message, place, hint }] };
}

function includesOf({ sections }: IniFile): Line[] {
  const includes: Line[] = [];
  for (const [name, { entries }] of sections) {
    for (const [key, { lines }] of isSettings(name) ? entries : []) {
      for (const { text, place } of key.toLowerCase() === "include" ? lines : []) {
        const written = stripCommentAndQuotes(text);
        if (written !== "") enforce(LIMITS.files, includes.push({ text: written, place }), "include", place);
      }
    }
  }
  return includes;
}

export function assignmentLayer({ section = SETTINGS_SECTION, key, value }: Assignment): Layer {
  const place = { file: FROM_COMMAND_LINE };
  const lines = value.split(/\r\n?|\n/).map((text) => ({ text: text.trim(), place }));
  const content: IniSection = { place, entries: new Map([[key, { place, lines }]]) };
  return { file: place.file, origin: "set", isRemote: false, sections: new Map([[section, content]]), problems: [] };
}
