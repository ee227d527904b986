import { join } from "node:path";
import { readBytes } from "../files/read-file.js";
import type { Hook } from "../hooks/contract.js";

/** Keeps `pyproject.toml` in step with the configuration, for projects that have `managed = true` in `[tool.uv]`. */
export const uvHook: Hook = {
  namespace: "uv",
  async files(state, { directory, logger }) {
    const bytes = readBytes(join(directory, "pyproject.toml"), "pyproject.toml", "limited");
    // Most projects need not load the TOML parser. Dropping NUL bytes lets a UTF-16 file through, so that it gets a
    // proper error.
    if (!bytes || !/\bmanaged["']?\s*=/.test(bytes.toString("latin1").replaceAll("\0", ""))) return undefined;
    const { updatePyproject } = await import("./update-pyproject.js");
    return { "pyproject.toml": updatePyproject(bytes, state, logger) };
  },
};
