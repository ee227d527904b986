// Flattens the input into the lines of the two outputs, with the configuration's decisions applied.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import type { Source } from "../config/source.js";
import type { Location } from "../documents/location.js";
import { formatExtras, parseRequirement, type Requirement, withMarker, withoutExtras } from "../pep508/requirement.js";
import type { Log } from "../report/log.js";
import type { Place } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { excerpt } from "../report/text.js";
import { beforeRemark, strip } from "../text/whitespace.js";
import type { Disabling, DisablingRules } from "./disabling-rules.js";
import type { Input } from "./load-input.js";
import { type LogicalLine, logicalLines } from "./logical-lines.js";
import { type MentionOrigin, Mentions } from "./mentions.js";
import { type LineOption, pathFrom, quoteWord } from "./pip-options.js";
import { type FileKind, type Install, parseStatement } from "./statement.js";

export const RULE = "#".repeat(79);

export interface Combined extends Readonly<Record<FileKind, readonly string[]>> {
  readonly mentions: Mentions;
}

export interface CombineContext {
  readonly rules: DisablingRules;
  /** Whether the output will have an active line for this source. */
  isInstalled(source: Source): boolean;
  /** The folder of each output file. */
  readonly outputFolders: Readonly<Record<FileKind, string>>;
  readonly log: Log;
}

export function combine(input: Input | undefined, context: CombineContext): Combined {
  const output: Record<FileKind, string[]> = { requirements: [], constraints: [] };
  const mentions = new Mentions();

  function addFile({ reference, node }: Input, via: readonly Place[]): void {
    const { leadsTo: kind, label } = reference;
    const { location, text = "" } = node.document;
    const lines = output[kind];
    const children = new Map(node.children.map((child) => [child.reference.place?.line, child]));
    const bodyStart = lines.push(RULE, `# begin ${kind} from: ${label}`, "");
    const origin = { kind, file: location.name, via, rules: context.rules };
    for (const line of logicalLines(text)) {
      const child = children.get(line.number);
      if (child) addFile(child, [...via, { file: location.name, line: line.number }]);
      else for (const written of translate(line, location, origin)) lines.push(written);
    }
    if (lines.length === bodyStart) lines.length -= 3;
    else lines.push("", `# end ${kind} from: ${label}`, RULE, ...(kind === "constraints" ? [""] : []));
  }

  function translate(line: LogicalLine, holder: Location, origin: MentionOrigin): readonly string[] {
    const { kind } = origin;
    if (line.code === "") return line.physical;
    const statement = parseStatement(line.code);
    if (statement.kind === "options") {
      const moved = repointLinks(statement.options, holder, context.outputFolders[kind]);
      return moved === undefined ? line.physical : [moved + line.text.slice(beforeRemark(line.text).trimEnd().length)];
    }
    if (statement.kind !== "install" || !statement.requirement) {
      warnIfMisread(line, origin, context);
      return line.physical;
    }
    const { requirement, isEditable } = statement;
    mentions.add(requirement.key, line.code, origin, line.number);
    const disabled = context.rules(requirement, kind, isEditable);
    if (disabled) return disable(line, { ...statement, requirement }, disabled, kind, context);
    const hasRefusedExtras = kind === "constraints" && requirement.extras.length > 0;
    return hasRefusedExtras ? [withoutExtras(line.text)] : line.physical;
  }

  if (input) addFile(input, []);
  return { ...output, mentions };
}

function disable(
  { text, physical }: LogicalLine,
  { requirement }: Install & { requirement: Requirement },
  { reason, source }: Disabling,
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

/**
 * pip looks for a relative `--find-links` folder beside the file that names it. That file is now the output, so the
 * path changes.
 */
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

/**
 * A line that cannot be parsed passes through. It gets a warning if it starts with a name that should be disabled, as
 * in `lib=1.0`.
 */
function warnIfMisread(
  { code, number }: LogicalLine,
  { kind, file }: MentionOrigin,
  { rules, log }: CombineContext,
): void {
  const name = /^["']?([\w.-]+)(?![\w./\\:+-])/.exec(code)?.[1];
  const meant = name && parseRequirement(name);
  if (!meant || !rules(meant, kind, false)) return;
  const message = `"${excerpt(code)}" is not a valid requirement, so it is not disabled`;
  log.warn({
    code: "invalid-requirement",
    message,
    place: { file, line: number },
    hint: "Correct the line: pip will refuse it too.",
  });
}
