import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

export const ROOT = join(import.meta.dirname, "..", "..");
export const BIN = join(ROOT, "bin", "mxdev.js");
export const WHEELS = join(ROOT, ".test-tools", "wheels");

/** A program in the tests' virtualenv: python, pip, uv, mxmake, mbake, or Python's mxdev. */
export const tool = (name) => join(ROOT, ".test-tools", "bin", name);

export function which(program) {
  const folders = isAbsolute(program) ? [""] : [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

function isInstalled(program) {
  if (!program.startsWith("git ")) return which(program) !== undefined;
  const helpers = spawnSync("git", ["--exec-path"], { encoding: "utf8" }).stdout.trim();
  const helper = program.replace(" ", "-");
  return existsSync(join(helpers, helper)) || which(helper) !== undefined;
}

/** For `describe.skipIf` and `test.skipIf`. With CI=true a missing program fails the file instead. */
export function lacks(...programs) {
  const missing = programs.filter((program) => !isInstalled(program));
  if (missing.length === 0) return false;
  if (process.env.CI === "true") throw new Error(`not installed: ${missing.join(", ")}`);
  console.warn(`skipping tests that need: ${missing.join(", ")}`);
  return true;
}
