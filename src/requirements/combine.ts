// Flattens the input into the lines of the two outputs, with the configuration's decisions applied.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import type { Source } from "../config/source.js";
import type { Location } from "../io/location.js";
import { beforeRemark, strip } from "../io/whitespace.js";
import { normalizeName } from "../pep508/name.js";
import { formatExtras, type Requirement, withMarker, withoutExtras } from "../pep508/requirement.js";
import type { Log } from "../report/log.js";
import type { Place } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { excerpt } from "../report/text.js";
import type { Input } from "./follow.js";
import { type LogicalLine, logicalLines } from "./logical-lines.js";
import { type LineOption, pathFrom, quoteWord } from "./options.js";
import type { Rules, Verdict } from "./rules.js";
import { type FileKind, type Install, parseStatement } from "./statement.js";

export const RULE = "#".repeat(79);

/** A line that names a package. */
export interface Mention {
  readonly requirement: Requirement;
  /** Without its comment. */
  readonly text: string;
  readonly kind: FileKind;
  readonly place: Place;
  /** The references that lead to its file, from the input down. */
  readonly via: readonly Place[];
  readonly hasHashes: boolean;
  /** Undefined while the line is active. */
  readonly verdict?: Verdict;
}

export interface Combined extends Readonly<Record<FileKind, readonly string[]>> {
  readonly mentions: readonly Mention[];
}

export interface CombineContext {
  readonly rules: Rules;
  /** Whether the output will have an active line for this source. */
  isInstalled(source: Source): boolean;
  /** The folder of each output file. */
  readonly outputFolders: Readonly<Record<FileKind, string>>;
  readonly log: Log;
}

type Position = Pick<Mention, "kind" | "place" | "via">;

export function combine(input: Input | undefined, context: CombineContext): Combined {
  const output: Record<FileKind, string[]> = { requirements: [], constraints: [] };
  const mentions: Mention[] = [];

  function addFile({ reference, node }: Input, via: readonly Place[]): void {
    const { leadsTo: kind, label } = reference;
    const { location, text = "" } = node.document;
    const lines = output[kind];
    const children = new Map(node.children.map((child) => [child.reference.place?.line, child]));
    const bodyStart = lines.push(RULE, `# begin ${kind} from: ${label}`, "");
    for (const line of logicalLines(text)) {
      const place = { file: location.name, line: line.number };
      const child = children.get(line.number);
      if (child) addFile(child, [...via, place]);
      else for (const written of translate(line, location, { kind, place, via })) lines.push(written);
    }
    if (lines.length === bodyStart) lines.length -= 3;
    else lines.push("", `# end ${kind} from: ${label}`, RULE, ...(kind === "constraints" ? [""] : []));
  }

  function translate(line: LogicalLine, holder: Location, position: Position): readonly string[] {
    if (line.code === "") return line.physical;
    const statement = parseStatement(line.code);
    if (statement.kind === "options") {
      const moved = repointLinks(statement.options, holder, context.outputFolders[position.kind]);
      return moved === undefined ? line.physical : [moved + line.text.slice(beforeRemark(line.text).trimEnd().length)];
    }
    if (statement.kind !== "install" || !statement.requirement) {
      warnIfMisread(line, position, context);
      return line.physical;
    }
    const { requirement, isEditable, hasHashes } = statement;
    const verdict = context.rules(requirement.key, position.kind, isEditable);
    mentions.push({ ...position, requirement, text: line.code, hasHashes, verdict });
    if (verdict) return disable(line, { ...statement, requirement }, verdict, position.kind, context);
    const hasRefusedExtras = position.kind === "constraints" && requirement.extras.length > 0;
    return hasRefusedExtras ? [withoutExtras(line.text)] : line.physical;
  }

  if (input) addFile(input, []);
  return { ...output, mentions };
}

function disable(
  { text, physical }: LogicalLine,
  { requirement }: Install & { requirement: Requirement },
  { reason, source }: Verdict,
  kind: FileKind,
  { isInstalled }: CombineContext,
): string[] {
  const whole = strip(physical.length > 1 ? text.replace(/\s+/g, " ") : text);
  const comment = `# ${redact(whole)} -> mxdev disabled (${reason})`;
  const keepsExtras = source !== undefined && requirement.extras.length > 0 && isInstalled(source);
  const staysRequired = kind === "requirements" && (keepsExtras || reason === "version override");
  const unpinned = withMarker(requirement.name + formatExtras(requirement.extras), requirement);
  return staysRequired ? [comment, unpinned] : [comment];
}

/** pip looks for a `--find-links` folder beside the file that names it, which is now the output. */
function repointLinks(options: readonly LineOption[], holder: Location, outputFolder: string): string | undefined {
  if (holder.kind === "remote" || dirname(holder.path) === outputFolder) return undefined;
  const moved = options.map((option) => {
    const { name, value } = option;
    if (name !== "find-links" || !value || isAbsolute(value)) return option;
    const folder = resolve(dirname(holder.path), value);
    return existsSync(folder) ? { name, value: pathFrom(outputFolder, folder) } : option;
  });
  if (moved.every((option, index) => option === options[index])) return undefined;
  return moved
    .map(({ name, value }) => (value === undefined ? `--${name}` : `--${name} ${quoteWord(value)}`))
    .join(" ");
}

/** A line that cannot be parsed passes through, but not in silence if it seems to be one that should be disabled. */
function warnIfMisread({ code }: LogicalLine, { kind, place }: Position, { rules, log }: CombineContext): void {
  const name = /^["']?([\w.-]+)(?![\w./\\:+-])/.exec(code)?.[1];
  if (!name || !rules(normalizeName(name), kind, false)) return;
  const message = `"${excerpt(code)}" is not a valid requirement, so it is not disabled`;
  log.warn({ code: "invalid-requirement", message, place, hint: "Correct the line: pip will refuse it too." });
}
