// What the wheel's launcher, python/mxdev/_launcher.py, says about its Python and about how it was started.
import { delimiter } from "node:path";
import { setIgnoredSignals } from "../process/ignored-signals.js";

export interface Launcher {
  readonly python: string;
  readonly prefix: string;
  /** Python's `sys.path`. */
  readonly importPath: readonly string[];
}

let launcher: Launcher | undefined;

/** Removes the variables too, so that an mxdev that a child process starts does not take them for its own. */
export function takeLauncherVariables(): void {
  const [python, prefix, importPath] = ["PYTHON", "PREFIX", "PATH"].map(takeVariable);
  setIgnoredSignals(takeVariable("IGNORED_SIGNALS")?.split(",").filter(Boolean) ?? []);
  // The launcher hid these options from this Node. Child processes get them as the user set them.
  const nodeOptions = takeVariable("NODE_OPTIONS");
  if (nodeOptions !== undefined) process.env.NODE_OPTIONS = nodeOptions;
  if (python && prefix && importPath) launcher = { python, prefix, importPath: importPath.split(delimiter) };
}

function takeVariable(suffix: string): string | undefined {
  const name = `MXDEV_LAUNCHER_${suffix}`;
  const value = process.env[name];
  delete process.env[name];
  return value;
}

/** Undefined unless the wheel's command started this process. */
export function currentLauncher(): Launcher | undefined {
  return launcher;
}
