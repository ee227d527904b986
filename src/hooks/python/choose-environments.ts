// Decides which Pythons to start for hooks. A hook that several environments have runs once, in the first of them.
import { displayPath } from "../../files/paths.js";
import {
  defaultEnvironment,
  type Environment,
  isSameEnvironment,
  ownEnvironment,
  projectEnvironments,
} from "../../python-environment/find-environments.js";
import { MxdevError } from "../../report/problem.js";
import type { Session } from "../../session.js";
import type { NamedHook } from "../call.js";
import type { PythonValues } from "./configuration-values.js";
import { installedHooks } from "./entry-points.js";

export class PythonHooks {
  readonly loaded: NamedHook[] = [];
  readonly #session: Session;
  readonly #values: () => PythonValues;
  readonly #environments: readonly Environment[];
  readonly #started: Environment[] = [];

  /** `values` is called only once a hook runs: the configuration is not final until all hooks are known. */
  constructor(session: Session, values: () => PythonValues) {
    this.#session = session;
    this.#values = values;
    this.#environments = [ownEnvironment() ?? [], projectEnvironments(session.directory)].flat();
  }

  /** Loads the hooks of the wheel's own environment and of the project's virtualenvs. */
  async loadFromOwnAndProjectEnvironments(): Promise<void> {
    for (const environment of this.#environments) {
      if (!this.#hasStarted(environment) && this.#newHooksOf(environment).length > 0) await this.#start(environment);
    }
  }

  /** Also tries the Python that a shell would run, unless its metadata shows that it has nothing to add. */
  async loadFromShellPythonIfItMayHaveHooks(): Promise<void> {
    const environment = defaultEnvironment();
    if (!environment || this.#hasStarted(environment)) return;
    const known = this.#environments.find((other) => other.isFullyKnown && isSameEnvironment(other, environment));
    if (known) return;
    if (!environment.isFullyKnown || this.#newHooksOf(environment).length > 0) await this.#start(environment);
  }

  /** For `python-hooks = true`: starts a Python whatever its metadata says. Any other will do if a shell has none. */
  async loadFromShellPythonOrFail(): Promise<void> {
    const environment = defaultEnvironment() ?? this.#environments.find(({ python }) => python);
    if (!environment) {
      const hint = "Activate the project's virtualenv, or put python3 on PATH.";
      throw new MxdevError({ code: "missing-program", message: "python-hooks is on, but no Python was found", hint });
    }
    if (!this.#hasStarted(environment)) await this.#start(environment);
  }

  #hasStarted(environment: Environment): boolean {
    return this.#started.some((other) => isSameEnvironment(other, environment));
  }

  #newHooksOf(environment: Environment): string[] {
    return installedHooks(environment).filter((entryPoint) => !this.loaded.some(({ name }) => name === entryPoint));
  }

  async #start(environment: Environment): Promise<void> {
    const { python, prefix } = environment;
    const { directory, log } = this.#session;
    if (python === undefined) {
      log.warn({
        code: "unusable-virtualenv",
        message: `this virtualenv has no Python, so its hooks do not run: ${this.#newHooksOf(environment).join(", ")}`,
        place: { file: displayPath(directory, prefix) },
        hint: "Create it again, or set `python-hooks = false` in [settings].",
      });
      return;
    }
    this.#started.push(environment);
    const { startPythonHooks } = await import("./bridge.js");
    const skip = this.loaded.map(({ name }) => name);
    this.loaded.push(...(await startPythonHooks(python, { skip, values: this.#values }, this.#session)));
  }
}
