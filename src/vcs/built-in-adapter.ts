import type { Problem } from "../report/problem.js";
import type { SourceContext } from "./context.js";
import type { Checkout, Note, VcsAdapter } from "./contract.js";

/** What built-in adapters can do beyond the public contract. */
export interface Adapter extends VcsAdapter<SourceContext> {
  /**
   * Starts loading what all its sources need. Only an adapter with this method may download before the prefetch gate
   * opens.
   */
  preload?(context: SourceContext): Promise<unknown>;
  /** Whether the VCS's own configuration names a program to ask for logins. */
  hasAskpass?(context: SourceContext): Promise<boolean>;
  /** The folder with the data that this checkout shares with others, as git's linked working trees do. */
  sharedFolder?(path: string): string | undefined;
  /** Tidies up after an interrupted run, unless the context is read-only. Returns the reason if it cannot. */
  recover?(checkout: Checkout, context: SourceContext): Promise<Problem | undefined>;
  /** Whether the configured URL is known to have the revision that is checked out. It does not use the network. */
  isRevisionAtUrl?(checkout: Checkout, note: Note | undefined, context: SourceContext): Promise<boolean>;
  /** What a change to the configured `sparse` folders would destroy or hide. */
  findSparseObstacles?(checkout: Checkout, context: SourceContext): Promise<string[]>;
  /** Makes the checkout hold the configured `sparse` folders, or everything if there are none. */
  applySparse?(checkout: Checkout, context: SourceContext): Promise<void>;
}
