// Loads the input requirements and everything that `-r` and `-c` lead to.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Settings } from "../config/settings.js";
import { type Document, type Documents, identityOf, type RemotePolicy } from "../documents/documents.js";
import { type LocalFile, type Location, locate, locateFromRemote, variablesIn } from "../documents/location.js";
import { type FileNode, loadTree, type Reference } from "../documents/reference-tree.js";
import { physicalPath } from "../files/paths.js";
import { MxdevError, type Place } from "../report/problem.js";
import { redact } from "../report/redact.js";
import type { Session } from "../session.js";
import { enforce, LIMITS } from "../text/limits.js";
import { logicalLines } from "./logical-lines.js";
import { type FileKind, parseStatement } from "./statement.js";

interface FileReference extends Reference {
  readonly leadsTo: FileKind;
  /** How the output's comments name the file. */
  readonly label: string;
}

type RequirementsFile = FileNode<FileReference>;

export interface Input {
  readonly reference: FileReference;
  readonly node: RequirementsFile;
}

/** Undefined when the project has no input. */
export async function loadInput(
  { requirementsIn }: Settings,
  documents: Documents,
  policy: RemotePolicy,
  session: Session,
): Promise<Input | undefined> {
  const { value = "requirements.txt", place, template } = requirementsIn ?? {};
  if (value === "") return undefined;
  const written = template?.written ?? value;
  const location = locate(written, { directory: session.directory, place, variables: template?.variables });
  const reference: FileReference = { location, place, leadsTo: "requirements", label: redact(written) };
  const node = await loadTree(reference, {
    load: (file) => documents.load(file, policy),
    references: (document, chain) => findReferences(document, chain, session),
  });
  return { reference, node };
}

function findReferences(document: Document, chain: readonly Reference[], session: Session): FileReference[] {
  const { location: holder, text, base } = document;
  if (text === undefined) warnOfMissing(holder, chain.at(-1)?.place, session);
  else if (/\.toml(?:\?|$)/i.test(holder.name)) throw tomlAsInput(holder, chain.at(-1)?.place);
  const references: FileReference[] = [];
  for (const { code, number } of logicalLines(text ?? "")) {
    const statement = code.startsWith("-") ? parseStatement(code) : undefined;
    if (statement?.kind !== "reference") continue;
    const { target, leadsTo } = statement;
    const place = { file: holder.name, line: number };
    enforce(LIMITS.files, references.length + 1, holder.name, place);
    const location =
      holder.kind === "remote"
        ? locateFromRemote(target, holder, base ?? holder.url, place)
        : locateFromLocal(target, holder, place, chain, session);
    references.push({ location, place, leadsTo, label: location.kind === "remote" ? location.name : target });
  }
  return references;
}

/**
 * pip looks for a reference beside the file that holds it, and Python mxdev in the working directory. If the working
 * directory has such a file, mxdev takes that one and warns.
 */
function locateFromLocal(
  target: string,
  holder: LocalFile,
  place: Place,
  chain: readonly Reference[],
  { directory, log }: Session,
): Location {
  const options = { directory, place, variables: variablesIn(target) };
  const beside = locate(target, { ...options, folder: dirname(holder.path) });
  const inDirectory = locate(target, options);
  if (beside.kind === "remote" || inDirectory.kind === "remote" || !existsSync(inDirectory.path)) return beside;
  if (physicalPath(beside.path) === physicalPath(inDirectory.path)) return beside;
  const isCircular = chain.some(({ location }) => identityOf(location) === inDirectory.path);
  if (isCircular && existsSync(beside.path)) return beside;
  log.warn({
    code: "ambiguous-reference",
    message: `using ${inDirectory.name} from the working directory, where pip would look for ${beside.name}`,
    place,
    hint: "Write the reference relative to the file that holds it.",
  });
  return inDirectory;
}

/** Warns of a missing file, except the default `requirements.txt`, which no line names. */
function warnOfMissing({ name }: Location, place: Place | undefined, { log }: Session): void {
  if (!place) return;
  const unset = /\$\{([A-Z0-9_]+)\}/.exec(name)?.[1];
  const hint = unset ? `Check the environment variable ${unset}.` : "Create it, or correct or remove the reference.";
  log.warn({ code: "missing-file", message: `${name} does not exist, and counts as empty`, place, hint });
}

/** pip takes `-r pylock.toml`, and uv `-r pyproject.toml`. Neither has lines that mxdev could disable. */
function tomlAsInput({ name }: Location, place: Place | undefined): MxdevError {
  return new MxdevError({
    code: "unsupported-input",
    message: `${name} is TOML, and mxdev reads only requirements files`,
    place,
    hint: name.endsWith("pyproject.toml")
      ? "To install the project with its dependencies, set `main-package = -e .` instead."
      : "Export its pins as a requirements file, and name that.",
  });
}
