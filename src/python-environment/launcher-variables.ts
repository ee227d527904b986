// What the wheel's launcher, python/mxdev/_launcher.py, says about the Python that mxdev is installed in.
import { delimiter } from "node:path";

export interface Launcher {
  readonly python: string;
  readonly prefix: string;
  /** Python's `sys.path`. */
  readonly importPath: readonly string[];
}

let launcher: Launcher | undefined;

/** Removes the variables too, so that an mxdev that a child process starts does not take them for its own. */
export function takeLauncherVariables(): void {
  const [python, prefix, importPath] = ["PYTHON", "PREFIX", "PATH"].map((suffix) => {
    const value = process.env[`MXDEV_LAUNCHER_${suffix}`];
    delete process.env[`MXDEV_LAUNCHER_${suffix}`];
    return value;
  });
  if (python && prefix && importPath) launcher = { python, prefix, importPath: importPath.split(delimiter) };
}

/** Undefined unless the wheel's command started this process. */
export function currentLauncher(): Launcher | undefined {
  return launcher;
}
