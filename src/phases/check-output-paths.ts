import { join } from "node:path";
import { displayPath, physicalPath } from "../files/paths.js";
import { LOCK_FILE } from "../lock/format.js";
import { MxdevError } from "../report/problem.js";
import type { Project } from "./configure.js";

/**
 * Throws if an output would overwrite an input or another output. Only a hook may rewrite an input, such as
 * `pyproject.toml`.
 */
export function checkOutputPaths(
  outputs: readonly string[],
  { documents, session }: Project,
  fromHooks: readonly string[] = [],
): void {
  const inputs = new Set([...documents.localFiles.keys(), join(session.directory, LOCK_FILE)].map(physicalPath));
  const seen = new Set<string>();
  for (const [index, output] of [...outputs, ...fromHooks].entries()) {
    const path = physicalPath(output);
    const isInput = index < outputs.length && inputs.has(path);
    const isRepeated = seen.has(path);
    seen.add(path);
    if (!isInput && !isRepeated) continue;
    const role = isInput ? "an input" : "another output";
    throw new MxdevError({
      code: "output-is-input",
      message: `the output ${displayPath(session.directory, output)} is also ${role}, which would be overwritten`,
      hint: "Give it another name (requirements-out, constraints-out, --depfile), or remove the reference to it.",
    });
  }
}
