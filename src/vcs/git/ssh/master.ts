// One connection that other ssh processes share. OpenSSH calls the process that holds it a master.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listFolder } from "../../../files/read-file.js";
import { removeTree } from "../../../files/temporary.js";
import { messageOf } from "../../../report/problem.js";
import { perSession } from "../../../session.js";
import type { SourceContext } from "../../context.js";
import type { SshCommand } from "./command.js";
import { createSocketFolder, removeAbandonedSocketFolders } from "./socket-folder.js";

/**
 * A master ends by itself this long after its last client has gone. mxdev stays connected to it as a client, so it lasts
 * for the whole run, and does not last if mxdev is killed.
 */
const PERSIST_SECONDS = 2;
const CLOSING_MS = 2000;
/** A command may notice the end of a master a moment before mxdev does. */
const NOTICING_MS = 50;

const sweeps = perSession<Promise<void>>();

export function masterOptions(folder: string): string[] {
  return ["-o", "ControlMaster=yes", "-o", `ControlPersist=${PERSIST_SECONDS}`, ...pathOption(folder)];
}

/** `%C` stands for the host, port and user. So a hook or Git LFS that inherits the option can still reach other hosts. */
function pathOption(folder: string): string[] {
  return ["-o", `ControlPath=${folder}/%C`];
}

export class Master {
  /** How many commands are using the connection. */
  channels = 0;
  readonly #ssh: SshCommand;
  readonly #folder = createSocketFolder();
  #socket = "";
  #closing: Promise<void> | undefined;
  #client: Socket | undefined;

  constructor(ssh: SshCommand) {
    this.#ssh = ssh;
  }

  get isOpen(): boolean {
    return this.#client?.destroyed === false && !this.#closing;
  }

  /** For a command that has just failed: whether the connection is gone. */
  async hasEnded(): Promise<boolean> {
    if (this.isOpen) await sleep(NOTICING_MS);
    return !this.isOpen || !existsSync(this.#socket);
  }

  /** The options with which ssh uses this connection. If it has ended or is full, ssh makes one of its own. */
  get clientOptions(): string[] {
    return ["-o", "ControlMaster=no", ...pathOption(this.#folder)];
  }

  /** With these too, ssh fails instead. They name the socket in full, because a `ProxyCommand` can change `%C`. */
  get optionsAgainstLogin(): string[] {
    return ["-S", this.#socket, "-o", "ProxyCommand=false"];
  }

  /** Resolves after the login, when ssh has gone into the background. */
  async open(url: string, context: SourceContext): Promise<void> {
    const opening = this.#connect(url, context);
    const { session } = context;
    const sweep = sweeps(session, "", () => removeAbandonedSocketFolders(session.log));
    session.closers.push(() => Promise.allSettled([opening, sweep]).then(() => this.close(context)));
    await opening;
  }

  close(context: SourceContext): Promise<void> {
    this.#closing ??= this.#disconnect(context);
    return this.#closing;
  }

  async #connect(url: string, context: SourceContext): Promise<void> {
    await this.#ssh.run(context, [...masterOptions(this.#folder), "-N", "-f"], { remote: url });
    this.#socket = join(this.#folder, listFolder(this.#folder)[0] ?? "missing");
    const client = connect(this.#socket);
    await once(client, "connect");
    this.#client = client.on("error", () => client.destroy());
    client.resume().unref();
  }

  async #disconnect(context: SourceContext): Promise<void> {
    const signal = AbortSignal.timeout(CLOSING_MS);
    const client = this.#client?.ref();
    try {
      if (listFolder(this.#folder).length > 0)
        await this.#ssh.run(context.withSignal(signal), [...this.clientOptions, "-O", "exit"]);
      if (client && !client.destroyed) await once(client, "close", { signal });
    } catch (error) {
      context.session.log.debug("leftover", `a shared SSH connection is left to end by itself: ${messageOf(error)}`);
    } finally {
      client?.destroy();
      removeTree(this.#folder);
    }
  }
}
