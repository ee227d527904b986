// Types and limits for both mxdev's shared connections and those of the user's `ControlPath`.
import type { Finished } from "../../../process/child.js";
import type { SourceContext } from "../../context.js";

/**
 * sshd allows ten channels on a connection, and counts one for a moment after its command has ended. It also starts to
 * drop connections when ten have not logged in yet, which matters if the commands have to make their own.
 */
export const CHANNELS = 9;

/**
 * - `listing` and `transfer` need the host. A transfer goes first, because more work follows it.
 * - `checkout` needs the host only for a partial clone or Git LFS, so no connection is opened for it.
 */
export type Purpose = "listing" | "transfer" | "checkout";

/** The options that make ssh use a shared connection. */
export interface Sharing {
  /** These do no harm to an ssh for another host, such as one that a hook starts. */
  readonly options: readonly string[];
  readonly optionsForThisHost: readonly string[];
}

/** `sharing` is undefined if there is no shared connection. */
export type Task = (sharing: Sharing | undefined) => Promise<Finished>;

export interface Connections {
  /** Whether commands now get through without a login of their own. */
  readonly isLoggedIn: boolean;
  run(context: SourceContext, purpose: Purpose, task: Task): Promise<Finished>;
}
