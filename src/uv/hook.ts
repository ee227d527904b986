import { join } from "node:path";
import { readBytes } from "../files/read-file.js";
import type { Hook } from "../hooks/contract.js";

/** Keeps `pyproject.toml` in step with the configuration, for projects that have `managed = true` in `[tool.uv]`. */
export const uvHook: Hook = {
  namespace: "uv",
  async files(state, { directory, logger }) {
    const bytes = readBytes(join(directory, "pyproject.toml"), "pyproject.toml", "limited");
    // Most projects are spared the TOML parser. A file in UTF-16 goes on, to be told that it must be UTF-8.
    if (!bytes || !/\bmanaged["']?\s*=/.test(bytes.toString("latin1").replaceAll("\0", ""))) return undefined;
    const { updatePyproject } = await import("./update-pyproject.js");
    return { "pyproject.toml": updatePyproject(bytes, state, logger) };
  },
};
