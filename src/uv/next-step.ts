import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "../report/log.js";
import { shellWord } from "../report/text.js";
import { readManagedFile } from "./uv-project.js";

/** Ends a run with the command that installs what it wrote. `route` leads from the shell's folder to the project. */
export function logNextStep(directory: string, requirements: string, log: Log, route = ""): void {
  const isManaged = readManagedFile(directory) !== undefined;
  if (!isManaged && existsSync(join(directory, "uv.lock"))) {
    log.info(
      "uv-not-managed",
      "uv sync will not use these sources and pins until pyproject.toml has managed = true in [tool.uv].",
    );
  }
  const command = isManaged ? "uv sync" : `pip install -r ${shellWord(requirements)}`;
  log.info("next-step", `Next: ${route && `cd ${shellWord(route)} && `}${command}`);
}
