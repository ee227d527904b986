// The job that the installation checks give to an installed mxdev: the demo project, with a hook and a uv project.
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { layOutDemo } from "../examples/demo/lay-out.mjs";

/**
 * @param {string} parent
 * @returns {string} The folder of a new project.
 */
export function layOutMainJob(parent) {
  const project = mkdtempSync(join(parent, "project-"));
  layOutDemo(project);
  writeFileSync(join(project, "pyproject.toml"), "[tool.uv]\nmanaged = true\n");
  writeFileSync(join(project, "hook.mjs"), 'export default { namespace: "x", files: () => ({ "hooked.txt": "" }) };');
  writeFileSync(join(project, "mx.local.ini"), "[settings]\nhooks = ./hook.mjs\n");
  return project;
}

/**
 * Python mxdev would fail this too, since it runs no JavaScript hook.
 * @param {string} project
 */
export function assertMainJobDone(project) {
  assert.match(readFileSync(join(project, "requirements-mxdev.txt"), "utf8"), /^-e \.\/sources\/shop\.cart\[test\]$/m);
  assert.match(readFileSync(join(project, "pyproject.toml"), "utf8"), /requests==2\.32\.3/);
  for (const path of ["sources/shop.theme/pyproject.toml", "hooked.txt"])
    assert.ok(existsSync(join(project, path)), path);
}
