// One connection that other ssh processes share. OpenSSH calls the process that holds it a master.
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listFolder } from "../../../files/read-file.js";
import { removeTree } from "../../../files/temporary.js";
import { messageOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import type { SshCommand } from "./command.js";

/**
 * A master ends by itself this long after its last client has gone. mxdev stays connected to it as a client, so it lasts
 * for the whole run, and does not last if mxdev is killed.
 */
const PERSIST_SECONDS = 2;
const CLOSING_MS = 2000;
/** A socket's path must stay under 104 bytes, and ssh reads spaces and `%` in it as syntax. */
const USABLE_TEMPORARY_FOLDER = /^\/[\w./-]{0,26}$/;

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
  readonly #folder = mkdtempSync(join(USABLE_TEMPORARY_FOLDER.test(tmpdir()) ? tmpdir() : "/tmp", "mxdev-ssh-"));
  #client: Socket | undefined;

  constructor(ssh: SshCommand) {
    this.#ssh = ssh;
  }

  get isOpen(): boolean {
    return this.#client?.destroyed === false;
  }

  /** The options with which ssh uses this connection. If it has ended or is full, ssh makes one of its own. */
  get clientOptions(): string[] {
    return ["-o", "ControlMaster=no", ...pathOption(this.#folder)];
  }

  /** Resolves after the login, when ssh has gone into the background. */
  async open(url: string, context: SourceContext): Promise<void> {
    const opening = this.#connect(url, context);
    context.session.closers.push(() => Promise.allSettled([opening]).then(() => this.#close(context)));
    await opening;
  }

  async #connect(url: string, context: SourceContext): Promise<void> {
    await this.#ssh.run(context, [...masterOptions(this.#folder), "-N", "-f"], { remote: url });
    const client = connect(join(this.#folder, listFolder(this.#folder)[0] ?? "missing"));
    await once(client, "connect");
    this.#client = client.on("error", () => client.destroy());
    client.resume().unref();
  }

  async #close(context: SourceContext): Promise<void> {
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
