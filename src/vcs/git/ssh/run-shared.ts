import type { Finished } from "../../../process/child.js";
import type { SourceContext } from "../../context.js";
import { failedWith } from "../../failure.js";
import type { Purpose } from "./connections.js";
import type { SshHost } from "./hosts.js";

/** Runs a git command over a shared connection. `start` gets the variables for that, or none if git has to connect. */
export async function runShared(
  { ssh, connections }: SshHost,
  purpose: Purpose,
  context: SourceContext,
  start: (env?: NodeJS.ProcessEnv) => Promise<Finished>,
): Promise<Finished> {
  return connections.run(context, purpose, async (sharing) => {
    if (!sharing) return start();
    try {
      return await start(ssh.environmentForGit(sharing));
    } catch (error) {
      // The connection was opened without the repository's path, by which a wrapper may choose its key.
      if (ssh.isWrapper && purpose === "transfer" && failedWith(error, /Could not read from remote/)) return start();
      throw error;
    }
  });
}
