// Flattens the input into the lines of the two outputs, with the configuration's decisions applied.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import type { Source } from "../config/source.js";
import { parseSourceUrl } from "../config/source-url.js";
import type { Location } from "../documents/location.js";
import { formatRequirement, parseRequirement, type Requirement, withoutExtras } from "../pep508/requirement.js";
import type { Log } from "../report/log.js";
import type { Place } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import { beforeComment } from "../text/whitespace.js";
import { isSameRepository } from "../vcs/repository-url.js";
import { asDisabledComment, disableLine } from "./disable-line.js";
import type { DisablingRules } from "./disabling-rules.js";
import { IndexOptions } from "./index-options.js";
import type { Input } from "./load-input.js";
import { type LogicalLine, logicalLines } from "./logical-lines.js";
import { type MentionOrigin, Mentions } from "./mentions.js";
import { formatOptions, type LineOption, pathFrom } from "./pip-options.js";
import { type FileKind, type Install, LONGEST_LOCATION, parseStatement } from "./statement.js";

export const RULE = "#".repeat(79);
const REFUSED_IN_CONSTRAINTS = "pip refuses it in constraints";
const URL_WITH_HOST = /^[\w+]+:\/\//;
/** How GitHub, GitLab and Gitea offer a revision for download. The group is the repository. */
const ARCHIVE_OF_REPOSITORY = /^(https?:\/\/[^/#]+\/[^/#]+\/[^#]+?)\/(?:-\/)?(?:archive|zipball|tarball)\/[^#]+/;
/** As in `lib=1.0` and `lib 1.0`, which no installer takes. With a slash, it may be a path. */
const MISTYPED_PIN = /^[\w.-]+(?:\[[^\]]*\])?(?:\s*=(?!=)[^/\\]*|\s+\d[\d.]*)$/;

export interface Combined extends Readonly<Record<FileKind, readonly string[]>> {
  readonly mentions: Mentions;
}

export interface CombineContext {
  readonly rules: DisablingRules;
  readonly sources: readonly Source[];
  /** Whether the output will have an active line for this source. */
  isInstalled(source: Source): boolean;
  /** The folder of each output file. */
  readonly outputFolders: Readonly<Record<FileKind, string>>;
  readonly log: Log;
}

export function combine(input: Input | undefined, context: CombineContext): Combined {
  const output: Record<FileKind, string[]> = { requirements: [], constraints: [] };
  const mentions = new Mentions();
  const indexOptions = new IndexOptions();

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
      for (const { name } of statement.options)
        if (name.endsWith("require-hashes")) mentions.hashOptions.set(name, { file: origin.file, line: line.number });
      const moved = repointLinks(statement.options, holder, context.outputFolders[kind]);
      const comment = line.text.slice(beforeComment(line.text).trimEnd().length);
      const written = moved ? [formatOptions(moved) + comment] : line.physical;
      indexOptions.add({
        kind,
        options: moved ?? statement.options,
        start: output[kind].length,
        length: written.length,
      });
      return written;
    }
    if (statement.kind !== "install" || !statement.requirement) {
      warnIfMisread(line, origin, context);
      const mended = statement.kind === "install" ? mendUnnamed(line, statement, kind, context) : undefined;
      if (!mended && statement.kind === "install" && kind === "requirements") mentions.unnamed.push(line.code);
      return mended ?? line.physical;
    }
    const { requirement, isEditable } = statement;
    mentions.add(requirement.key, line.code, origin, line.number);
    const disabled = context.rules(requirement, kind, isEditable);
    if (disabled) return disableLine(line, requirement, disabled, kind, context.isInstalled);
    if (kind === "constraints" && isEditable) return withoutEditable(line, requirement);
    const hasRefusedExtras = kind === "constraints" && requirement.extras.length > 0;
    return hasRefusedExtras ? [withoutExtras(line.text)] : line.physical;
  }

  if (input) addFile(input, []);
  indexOptions.keepEffect(output.requirements);
  return { ...output, mentions };
}

/** pip refuses `-e` in constraints. The URL still pins the package, so it stays as a plain constraint. */
function withoutEditable(line: LogicalLine, requirement: Requirement): string[] {
  const comment = asDisabledComment(line, REFUSED_IN_CONSTRAINTS);
  const url = requirement.url?.replace(/(?<=[#&]egg=[\w.-]+)\[[^\]]*\]/, "");
  return url && URL_WITH_HOST.test(url) ? [comment, formatRequirement({ ...requirement, url, extras: [] })] : [comment];
}

/** Disables a URL or path that pip would refuse: beside the source that it leads to, or in constraints. */
function mendUnnamed(
  line: LogicalLine,
  { target, isEditable }: Install,
  kind: FileKind,
  context: CombineContext,
): string[] | undefined {
  const source = sourceAtUrl(target, context.sources);
  if (source && (kind === "constraints" || source.installMode !== "skip")) return [asDisabledComment(line, "source")];
  const isLocation = isEditable || /^(?:\.|[\w+]+:|\/)/.test(target);
  return kind === "constraints" && isLocation ? [asDisabledComment(line, REFUSED_IN_CONSTRAINTS)] : undefined;
}

/** The source whose package a line such as `git+https://host/repo.git@main` installs, or an archive of that. */
function sourceAtUrl(target: string, sources: readonly Source[]): Source | undefined {
  if (target.length > LONGEST_LOCATION) return undefined;
  const location = target.replace(/; .*/s, "").trim();
  const archived = ARCHIVE_OF_REPOSITORY.exec(location)?.[1];
  const fragment = /[#&](subdirectory=[^&]*)/.exec(location)?.[1];
  const asRepository = archived && `git+${archived}${fragment ? `#${fragment}` : ""}`;
  const { vcs, url, subdirectory = "" } = parseSourceUrl(asRepository ?? location);
  const isSameFolder = (source: Source): boolean => resolve(source.subdirectory) === resolve(subdirectory);
  return vcs === undefined
    ? undefined
    : sources.find((source) => isSameFolder(source) && isSameRepository(source.url, url));
}

/**
 * pip looks for a relative `--find-links` folder beside the file that names it. That file is now the output, so the
 * path changes.
 */
function repointLinks(
  options: readonly LineOption[],
  holder: Location,
  outputFolder: string,
): LineOption[] | undefined {
  if (holder.kind === "remote" || dirname(holder.path) === outputFolder) return undefined;
  const moved = options.map((option) => {
    const { name, value } = option;
    if (name !== "find-links" || !value || isAbsolute(value)) return option;
    const folder = resolve(dirname(holder.path), value);
    return existsSync(folder) ? { name, value: pathFrom(outputFolder, folder) } : option;
  });
  return moved.every((option, index) => option === options[index]) ? undefined : moved;
}

/**
 * A line that cannot be parsed passes through, since an installer may take more than mxdev does. It gets a warning if
 * it is surely mistyped, or starts with a name that should be disabled.
 */
function warnIfMisread(
  { code, number }: LogicalLine,
  { kind, file }: MentionOrigin,
  { rules, log }: CombineContext,
): void {
  const name = /^["']?([\w.-]+)(?![\w./\\:+-])/.exec(code)?.[1];
  const meant = name && parseRequirement(name);
  const shouldBeDisabled = meant && rules(meant, kind, false);
  if (!shouldBeDisabled && !MISTYPED_PIN.test(code)) return;
  const message = `"${excerpt(code)}" is not a valid requirement${shouldBeDisabled ? ", so it is not disabled" : ""}`;
  log.warn({
    code: "invalid-requirement",
    message,
    place: { file, line: number },
    hint: "Correct the line: pip will refuse it too.",
  });
}
