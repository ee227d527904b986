import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "../report/log.js";
import { shellWord } from "../report/text.js";
import { readManagedFile } from "./uv-project.js";

/** Ends a run with the command that installs what it wrote. */
export function logNextStep(directory: string, requirements: string, log: Log): void {
  const isManaged = readManagedFile(directory) !== undefined;
  if (!isManaged && existsSync(join(directory, "uv.lock"))) {
    log.info(
      "uv-not-managed",
      "uv sync will not use these sources and pins until pyproject.toml has managed = true in [tool.uv].",
    );
  }
  log.info("next-step", isManaged ? "Next: uv sync" : `Next: pip install -r ${shellWord(requirements)}`);
}
