import type { SourceContext } from "./context.js";
import type { VcsAdapter } from "./contract.js";

/** What built-in adapters can do beyond the public contract. */
export interface Adapter extends VcsAdapter<SourceContext> {
  /** Starts what all its sources will wait for. Only an adapter that has this gets a head start. */
  warmUp?(context: SourceContext): Promise<unknown>;
  /** Whether the VCS's own configuration names a program to ask for logins. */
  hasAskpass?(context: SourceContext): Promise<boolean>;
}
