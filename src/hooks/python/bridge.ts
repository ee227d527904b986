// Presents the hooks of one Python as JavaScript hooks, whose methods send requests to that Python.
import { bareNamespace } from "../../config/hook-ownership.js";
import { signalsToIgnore } from "../../process/ignored-signals.js";
import type { Session } from "../../session.js";
import type { NamedHook } from "../call.js";
import type { State } from "../contract.js";
import { asHook } from "../load.js";
import type { PythonValues } from "./configuration-values.js";
import { PythonConnection } from "./connection.js";
import { closeWithSession } from "./open-connections.js";

/** What serve.py tells of each hook. */
interface Description {
  readonly name: string;
  /** Empty for a hook that has none. */
  readonly namespace: unknown;
  readonly methods: readonly string[];
}

interface Loading {
  /** The entry points of hooks that another Python already runs. */
  readonly skip: readonly string[];
  values(): PythonValues;
}

/** The process ends with the session. */
export async function startPythonHooks(python: string, loading: Loading, session: Session): Promise<NamedHook[]> {
  const connection = new PythonConnection(python, session);
  closeWithSession(connection, session);
  const { hooks } = await connection.request({
    method: "load",
    skip: loading.skip,
    ignored_signals: signalsToIgnore(),
  });
  return (hooks as readonly Description[]).map(({ name, namespace, methods }, index) => {
    const remote = (method: string) => (state: State) => {
      const { requirements, constraints } = state;
      return connection.request({ method, index, configuration: loading.values(), requirements, constraints });
    };
    const calls = Object.fromEntries(methods.map((method) => [method, remote(method)]));
    // Unlike a JavaScript hook, a Python hook may do without a namespace.
    if (typeof namespace === "string" && bareNamespace(namespace) === "")
      return { name, hook: { namespace, ...calls } };
    return { name, hook: asHook(name, { namespace, ...calls }) };
  });
}
