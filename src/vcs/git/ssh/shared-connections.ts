// Spreads the commands for one host over a few connections, which last for the whole run.
import PQueue from "p-queue";
import type { Finished } from "../../../process/child.js";
import { codeOf, messageOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { failedWith } from "../../failure.js";
import type { SshCommand } from "./command.js";
import type { SshSettings } from "./inspect-settings.js";
import { Master } from "./master.js";

/**
 * sshd allows ten channels on a connection, and counts one for a moment after its command has ended. It also starts to
 * drop connections when ten have not logged in yet, which matters if the commands have to make their own.
 */
const CHANNELS = 9;
const MOST_CONNECTIONS = 3;
/** How often to replace a connection that failed or ended, before each command makes its own. */
const MOST_REPLACEMENTS = 2;
const REFUSED_CHANNEL = /Session open refused by peer/;

/**
 * - `listing` and `transfer` need the host. A transfer goes first, because more work follows it.
 * - `checkout` needs the host only for a partial clone or Git LFS, so no connection is opened for it.
 */
export type Purpose = "listing" | "transfer" | "checkout";

/** `options` make ssh use a shared connection. They are undefined if there is none. */
export type Task = (options: readonly string[] | undefined) => Promise<Finished>;

export interface Connections {
  /** Whether commands now get through without a login of their own. */
  readonly isLoggedIn: boolean;
  run(context: SourceContext, purpose: Purpose, task: Task): Promise<Finished>;
}

export class SharedConnections implements Connections {
  readonly #ssh: SshCommand;
  readonly #url: string;
  readonly #queue = new PQueue({ concurrency: CHANNELS });
  readonly #masters: Master[] = [];
  #channels = CHANNELS;
  #opening: Promise<unknown> | undefined;
  #openingsLeft = 1 + MOST_REPLACEMENTS;
  #additionsLeft: number;
  /** Why the login failed. Without the user, another try would only be another failed login. */
  #refusal: unknown;

  constructor(ssh: SshCommand, url: string, { mayNeedTouch }: SshSettings) {
    this.#ssh = ssh;
    this.#url = url;
    this.#additionsLeft = mayNeedTouch ? 0 : MOST_CONNECTIONS - 1;
  }

  get isLoggedIn(): boolean {
    return this.#open.length > 0;
  }

  get #open(): Master[] {
    return this.#masters.filter(({ isOpen }) => isOpen);
  }

  async run(context: SourceContext, purpose: Purpose, task: Task): Promise<Finished> {
    if (purpose === "checkout" && !this.isLoggedIn) return task(undefined);
    const work = async (): Promise<Finished> => {
      context.signal.throwIfAborted();
      await this.#logIn(context);
      const [master] = this.#open.sort((a, b) => a.channels - b.channels);
      if (!master) return task(undefined);
      master.channels++;
      try {
        const result = await task(master.clientOptions);
        if (REFUSED_CHANNEL.test(result.stderr)) this.#useFewerChannels();
        return result;
      } catch (error) {
        if (failedWith(error, REFUSED_CHANNEL)) this.#useFewerChannels();
        throw error;
      } finally {
        master.channels--;
        this.#fitQueue();
      }
    };
    const result = this.#queue.add(work, { priority: Number(purpose !== "listing") });
    this.#addConnectionIfBusy(context);
    return result;
  }

  async #logIn(context: SourceContext): Promise<void> {
    while (this.#opening) await this.#opening;
    if (this.isLoggedIn || this.#openingsLeft === 0) return;
    if (!this.#refusal || context.canAsk) {
      const opening = this.#openFirst(context).finally(() => {
        this.#opening = undefined;
      });
      this.#opening = Promise.allSettled([opening]);
      await opening;
    }
    // A wrapper may log in with another key once it sees the repository's path, so the command gets its own try.
    if (this.#refusal && !this.#ssh.isWrapper) throw this.#refusal;
  }

  async #openFirst(context: SourceContext): Promise<void> {
    // The user may be about to type a passphrase or a password, which another connection would need again.
    if (context.canAsk) this.#additionsLeft = 0;
    this.#refusal = undefined;
    try {
      await this.#openMaster(context);
      this.#openingsLeft--;
    } catch (error) {
      context.signal.throwIfAborted();
      const code = codeOf(error);
      if (code === "login-needed" || code === "stalled") this.#refusal = error;
      else this.#openingsLeft = code === "network" ? this.#openingsLeft - 1 : 0;
      context.session.log.debug("no-sharing", `no shared connection to ${this.#url}: ${messageOf(error)}`);
    }
  }

  /** Opens another connection if enough commands are waiting to fill it. None of them waits for its login. */
  #addConnectionIfBusy(context: SourceContext): void {
    const connections = MOST_CONNECTIONS - this.#additionsLeft;
    const isBusy = this.#queue.size + this.#queue.pending >= (connections + 1) * CHANNELS;
    if (!isBusy || this.#additionsLeft === 0 || !(this.#opening || this.isLoggedIn)) return;
    this.#additionsLeft--;
    this.#openMaster(context.withoutPrompts()).catch((error: unknown) => {
      this.#additionsLeft = 0;
      context.session.log.debug("no-sharing", `no further connection to ${this.#url}: ${messageOf(error)}`);
    });
  }

  async #openMaster(context: SourceContext): Promise<void> {
    const master = new Master(this.#ssh);
    this.#masters.push(master);
    await master.open(this.#url, context);
    this.#fitQueue();
  }

  /** The host allows fewer channels than usual. The command that found that out has made a connection of its own. */
  #useFewerChannels(): void {
    this.#channels = Math.max(1, this.#channels - 1);
  }

  #fitQueue(): void {
    this.#queue.concurrency = this.#channels * this.#open.length || CHANNELS;
  }
}

/** The first command goes alone for this long, so that it can become the master and the others find it. */
const HEAD_START_MS = 3000;

/** For a host with a `ControlPath` of the user's. ssh shares by itself, and mxdev adds no option. */
export class UserConnections implements Connections {
  readonly isLoggedIn = false;
  readonly #queue = new PQueue({ concurrency: 1 });
  #hasListingFailed = false;

  run(_: SourceContext, purpose: Purpose, task: Task): Promise<Finished> {
    if (purpose === "checkout") return task(undefined);
    const admitOthers = (): void => {
      this.#queue.concurrency = CHANNELS;
    };
    const work = async (): Promise<Finished> => {
      const timer = setTimeout(admitOthers, HEAD_START_MS);
      try {
        return await task(purpose === "listing" && !this.#hasListingFailed ? [] : undefined);
      } catch (error) {
        this.#hasListingFailed ||= ["login-needed", "stalled"].includes(codeOf(error) ?? "");
        throw error;
      } finally {
        clearTimeout(timer);
        admitOthers();
      }
    };
    return this.#queue.add(work, { priority: Number(purpose !== "listing") });
  }
}
