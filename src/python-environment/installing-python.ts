// Which Python will install the project. mxdev asks only when a conflict depends on the answer.

import { join } from "node:path";
import { displayPath } from "../files/paths.js";
import { readText } from "../files/read-file.js";
import { problemsOf } from "../report/problem.js";
import type { Session } from "../session.js";
import { defaultEnvironment, isReadable, projectEnvironments } from "./find-environments.js";

const FULL_VERSION = /^\d+\.\d+\.\d+/;

/** The version of the project's virtualenv, such as 3.12.1. It is read from `pyvenv.cfg`, without starting Python. */
export function virtualenvPython(directory: string): { version: string; shownPrefix: string } | undefined {
  const [environment] = projectEnvironments(directory);
  if (!environment) return undefined;
  const file = join(environment.prefix, "pyvenv.cfg");
  const [, minor, patch = ".0"] =
    /^version(?:_info)?\s*=\s*(\d+\.\d+)(\.\d+)?/m.exec((isReadable(file) && readText(file)) || "") ?? [];
  return minor ? { version: minor + patch, shownPrefix: displayPath(directory, environment.prefix) } : undefined;
}

/** The version of the Python that a shell would run. */
export async function pythonOnPath({ directory, signal, log }: Session): Promise<string | undefined> {
  const python = defaultEnvironment()?.python;
  if (!python) return undefined;
  const { runProgram } = await import("../process/child.js");
  try {
    const { stdout } = await runProgram(python, ["--version"], { cwd: directory, env: process.env, signal });
    return FULL_VERSION.exec(stdout.replace("Python ", ""))?.[0];
  } catch (error) {
    for (const { message } of problemsOf(error)) log.debug("python-unknown", message);
    return undefined;
  }
}
