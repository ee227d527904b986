// Recognises the build tools that take a package's version from the tags of its repository.
import { isObject, type JsonObject } from "../text/json.js";
import { lookUp } from "../text/toml-data.js";

const TOOL_NAMES =
  /setuptools[-_]scm|use_scm_version|hatch[-_]vcs|versioneer|versioningit|[-_]git[-_]versioning|[-_]dynamic[-_]versioning|flit[-_]scm|source\s*=\s*["'](?:scm|vcs)["']|\bpbr\b/;
const TOOL_TABLE = /^(?:setuptools[-_]scm|versioningit|.+-(?:git|dynamic)-versioning)$/;
const SETUP_ARGUMENT = /^[^#\n]*(?:use_scm_version|versioneer\.get_version|pbr\s*=\s*True)/m;

/** A mention is enough to doubt a version that is written out. */
export function mentionsTagReader(text: string): boolean {
  return TOOL_NAMES.test(text);
}

/** Whether such a tool is switched on. Its mere name may stand in a comment, or it may only list the files. */
export function usesTagReader(pyproject: JsonObject, script: string | undefined, hasSetupFiles: boolean): boolean {
  const { tool } = pyproject;
  if (lookUp(tool, "setuptools", "dynamic", "version") !== undefined) return false;
  const build = (key: string): string => String(lookUp(pyproject, "build-system", key));
  return (
    Object.keys(isObject(tool) ? tool : {}).some((name) => TOOL_TABLE.test(name)) ||
    ["hatch", "pdm"].some((name) => /^(?:vcs|scm)$/.test(String(lookUp(tool, name, "version", "source")))) ||
    /^(?:flit_scm|pbr)/.test(build("build-backend")) ||
    SETUP_ARGUMENT.test(script ?? "") ||
    (!hasSetupFiles && /setuptools[-_]scm/.test(build("requires")))
  );
}
