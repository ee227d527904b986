// Remembers the Pythons that each session has started, so that the session's end can wait for them.
import type { Session } from "../../session.js";
import type { PythonConnection } from "./connection.js";

/** The key is the session's signal, which a copy of the session shares. */
const connections = new WeakMap<AbortSignal, readonly PythonConnection[]>();

export function closeWithSession(connection: PythonConnection, { signal }: Session): void {
  connections.set(signal, [...(connections.get(signal) ?? []), connection]);
}

/** Waits until they have exited. An interrupt kills them instead, and then this rejects. */
export async function closePythonConnections({ signal }: Session): Promise<void> {
  const open = connections.get(signal);
  if (!open) return;
  await Promise.all(open.map((connection) => connection.close()));
  signal.throwIfAborted();
}
