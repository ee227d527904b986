import type { Problem } from "../report/problem.js";
import type { Session } from "../session.js";
import type { SourceContext } from "./context.js";
import type { Checkout, Note, VcsAdapter } from "./contract.js";

export interface OwnContentRequest {
  /**
   * - `quick`: for `status`. It trusts what was last fetched and pushed, and does not search for other repositories.
   * - `offline`: it misses nothing on disk, and trusts only what was fetched from the default remote.
   * - `online`: it misses nothing on disk, and asks the remotes what they have now.
   */
  readonly scrutiny: "quick" | "offline" | "online";
  /** Whether a remote may itself be removed, so that what it has is not safe. A relative path starts from `base`. */
  willBeRemoved?(url: string, base: string): boolean;
}

/** What built-in adapters can do beyond the public contract. */
export interface Adapter extends VcsAdapter<SourceContext> {
  /**
   * Loads what all its sources need, before their quick checks. Only an adapter with this method may download before
   * the prefetch gate opens.
   */
  preload?(context: SourceContext): Promise<unknown>;
  /** Whether the VCS's own configuration names a program to ask for logins. */
  hasAskpass?(context: SourceContext): Promise<boolean>;
  /** Whether the run has a connection to the checkout's host that needs no further login. */
  isLoggedIn?(checkout: Checkout, context: SourceContext): Promise<boolean>;
  /** Removes what the adapter keeps outside the checkouts and has not used for long. It never fails. */
  removeExpired?(session: Session): void;
  /** The folder with the data that this checkout shares with others, as git's linked working trees do. */
  sharedFolder?(path: string): string | undefined;
  /** Tidies up after an interrupted run, unless the context is read-only. Returns the reason if it cannot. */
  recover?(checkout: Checkout, context: SourceContext): Promise<Problem | undefined>;
  /** Whether the configured URL is known to have the revision that is checked out. It does not use the network. */
  isRevisionAtUrl?(checkout: Checkout, note: Note | undefined, context: SourceContext): Promise<boolean>;
  /** The names of a repository's tags and branches. */
  listRefs?(url: string, context: SourceContext): Promise<Record<"tags" | "branches", string[]>>;
  /** Phrases for all that the checkout holds and a new clone would not. Without this method, `prune` removes nothing. */
  findOwnContent?(checkout: Checkout, request: OwnContentRequest, context: SourceContext): Promise<string[]>;
  /** What a change to the configured `sparse` folders would destroy or hide. */
  findSparseObstacles?(checkout: Checkout, context: SourceContext): Promise<string[]>;
  /** Makes the checkout hold the configured `sparse` folders, or everything if there are none. */
  applySparse?(checkout: Checkout, context: SourceContext): Promise<void>;
}
