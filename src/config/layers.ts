// The configuration's files in the order in which they apply: includes first, then `mx.local.ini`, then `--set`.
import { dirname } from "node:path";
import type { Document, Documents, RemotePolicy } from "../io/documents.js";
import { type Location, localFile, locate, locateFromRemote } from "../io/location.js";
import { type FileNode, loadTree, type Parsed, type Reference } from "../io/reference-tree.js";
import { MxdevError } from "../report/problem.js";
import { type IniFile, type IniSection, parseIni } from "./ini.js";
import { isSettings, SETTINGS_SECTION } from "./options.js";
import { tidy } from "./tidy.js";

export interface Layer extends IniFile {
  readonly file: string;
  readonly origin: "project" | "local" | "set";
  readonly isRemote: boolean;
}

/** One `--set`. */
export interface Assignment {
  /** `settings` if left out. */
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

export async function loadLayers(request: LayerRequest): Promise<Layer[]> {
  const root = locate(request.configuration, request);
  const layers = await loadFile(root, "project", request);
  if (root.kind === "local" && /\.ini$/i.test(root.path)) {
    const local = localFile(request.directory, root.path.replace(/\.ini$/i, ".local$&"));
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
      parse: (document, chain) => parseFile(document, chain.length === 1, directory),
    },
  );
  const flatten = ({ document, content, children }: FileNode<IniFile, Reference>): Layer[] => [
    ...children.flatMap(({ node }) => flatten(node)),
    { ...content, file: document.location.name, origin, isRemote: document.location.kind === "remote" },
  ];
  return flatten(tree);
}

function parseFile({ location, text, base }: Document, isRoot: boolean, directory: string): Parsed<IniFile, Reference> {
  if (text === undefined) {
    throw new MxdevError({
      code: "missing-configuration",
      message: `${isRoot ? "the configuration" : "the included file"} ${location.name} does not exist`,
      hint: isRoot
        ? "Name another with -c, or create one with `mxdev init`."
        : "Create it, or remove it from `include`.",
    });
  }
  const content = parseIni(text, location.name);
  const references = [...content.sections]
    .flatMap(([name, { entries }]) => (isSettings(name) ? [...entries] : []))
    .flatMap(([key, { lines }]) => (key.toLowerCase() === "include" ? lines : []))
    .map(({ text: written, place }) => ({ written: tidy(written), place }))
    .filter(({ written }) => written !== "")
    .map(({ written, place }) => ({
      place,
      location:
        location.kind === "remote"
          ? locateFromRemote(written, location, base ?? location.url, place)
          : locate(written, { directory, folder: dirname(location.path), place }),
    }));
  return { content, references };
}

function assignmentLayer({ section = SETTINGS_SECTION, key, value }: Assignment): Layer {
  const place = { file: "--set" };
  const lines = value.split(/\r\n?|\n/).map((text) => ({ text: text.trim(), place }));
  const content: IniSection = { place, entries: new Map([[key, { place, lines }]]) };
  return { file: place.file, origin: "set", isRemote: false, sections: new Map([[section, content]]), problems: [] };
}
