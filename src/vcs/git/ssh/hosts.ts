// Finds the connections that a git command may share. Two commands share only if git would start the same ssh for both.
import { messageOf } from "../../../report/problem.js";
import { perSession, type Session } from "../../../session.js";
import type { SourceContext } from "../../context.js";
import type { ConfigEntry } from "../user-config.js";
import { parseSshUrl } from "./address.js";
import { SshCommand, sshCommandLine } from "./command.js";
import type { Connections } from "./connections.js";
import { inspectSettings, type SshSettings } from "./inspect-settings.js";
import { SharedConnections } from "./shared-connections.js";
import { UserConnections } from "./user-connections.js";

export interface SshHost {
  readonly ssh: SshCommand;
  readonly connections: Connections;
}

const settingsOfHosts = perSession<Promise<SshSettings>>();
const hosts = perSession<SshHost>();
const hostsByDestination = perSession<Set<SshHost>>();

/** Undefined if connections to this URL cannot be shared, or the user has turned that off. `cwd` is where git runs. */
export async function findSshHost(
  url: string,
  config: readonly ConfigEntry[],
  cwd: string,
  context: SourceContext,
): Promise<SshHost | undefined> {
  const { session } = context;
  const [destination, line] = [parseSshUrl(url)?.destination, sshCommandLine(config)];
  if (!destination || !line) return undefined;
  const ssh = new SshCommand(line, destination, cwd);
  const key = JSON.stringify([line, destination, ssh.variesByFolder ? cwd : ""]);
  const settings = await settingsOfHosts(session, key, () =>
    inspectSettings(ssh, context.withoutPrompts()).catch((error: unknown) => cannotShare(error, context)),
  );
  if (settings.sharing === "none") return undefined;
  const host = hosts(session, key + (settings.dependsOnFolder ? cwd : ""), () => ({
    ssh,
    connections:
      settings.sharing === "user"
        ? new UserConnections(settings.hasUserMaster)
        : new SharedConnections(ssh, url, settings),
  }));
  hostsByDestination(session, destination.join(" "), () => new Set()).add(host);
  return host;
}

/** If ssh is not just another kind, but missing or broken, git will say so. */
function cannotShare(error: unknown, { signal, session }: SourceContext): SshSettings {
  signal.throwIfAborted();
  session.log.debug("no-sharing", `cannot read the settings of ssh: ${messageOf(error)}`);
  return { sharing: "none", hasUserMaster: false, dependsOnFolder: false, mayNeedTouch: true };
}

export function isLoggedInAt(url: string, session: Session): boolean {
  const known = hostsByDestination(session, parseSshUrl(url)?.destination.join(" ") ?? "", () => new Set());
  return [...known].some(({ connections }) => connections.isLoggedIn);
}
