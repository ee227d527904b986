// Writes the overrides that settle conflicts into the configuration, for `mxdev check --fix`.
import { resolve } from "node:path";
import { appendToValue } from "../config/edit-ini.js";
import { openForEditing } from "../config/editable-file.js";
import { FROM_COMMAND_LINE } from "../config/layers.js";
import { SETTINGS_SECTION } from "../config/schema.js";
import { MxdevError } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { printable } from "../report/text.js";
import type { Project } from "./configure.js";
import type { Fix } from "./judge-project.js";

export interface AppliedFix {
  readonly file: string;
  readonly lines: readonly string[];
  readonly reason: string;
}

/** `configurationFile` is the one that `-c` names. */
export async function applyFixes(
  fixes: readonly Fix[],
  project: Project,
  configurationFile: string,
): Promise<AppliedFix[]> {
  // A later `version-overrides` replaces an earlier one whole, so the lines go to the one that applies.
  const file = project.configuration.settings.overridesPlace?.file ?? configurationFile;
  const path = resolve(project.session.directory, file);
  if (file === FROM_COMMAND_LINE || !project.documents.localFiles.get(path)) {
    throw new MxdevError({
      code: "cannot-fix",
      message: `--fix has changed nothing, because version-overrides comes from ${file}, which it cannot edit`,
      hint: "Set version-overrides in a local file. It then replaces that one, so repeat the lines that you need.",
    });
  }
  const applied = fixes.map(({ lines, finding }) => {
    const reason = redact(
      finding.code === "conflicting-pins" ? (finding.details ?? []).join(" against ") : finding.message,
    );
    return { file, lines, reason };
  });
  const added = applied.flatMap(({ lines, reason }) => [
    `# ${printable(reason)}`,
    ...lines.map((line) => line.split("$").join("$$")),
  ]);
  const editable = await openForEditing(path, file);
  await editable.save(appendToValue(editable.text, SETTINGS_SECTION, "version-overrides", added));
  return applied;
}
