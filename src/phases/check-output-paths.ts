import { join } from "node:path";
import { displayPath, physicalPath } from "../files/paths.js";
import { LOCK_FILE } from "../lock/format.js";
import { MxdevError } from "../report/problem.js";
import type { Project } from "./configure.js";

/** Throws if an output would overwrite an input or another output. Hooks may maintain an input, such as `pyproject.toml`. */
export function checkOutputPaths(
  outputs: readonly string[],
  { documents, session }: Project,
  fromHooks: readonly string[] = [],
): void {
  const inputs = new Set([...documents.localFiles.keys(), join(session.directory, LOCK_FILE)].map(physicalPath));
  const seen = new Set<string>();
  for (const [index, output] of [...outputs, ...fromHooks].entries()) {
    const path = physicalPath(output);
    const role =
      index < outputs.length && inputs.has(path) ? "an input" : seen.has(path) ? "another output" : undefined;
    seen.add(path);
    if (!role) continue;
    throw new MxdevError({
      code: "output-is-input",
      message: `the output ${displayPath(session.directory, output)} is also ${role}, which would be overwritten`,
      hint: "Give it another name (requirements-out, constraints-out, --depfile), or remove the reference to it.",
    });
  }
}
