// Decides when to open a shared connection to one host, and when to stop trying.
import { codeOf, messageOf } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { isUntrustedHost } from "../../failure.js";
import type { SshCommand } from "./command.js";
import { Master } from "./master.js";

const MOST_CONNECTIONS = 3;
/** How often to replace a connection that failed or ended, before each command makes its own. */
const MOST_REPLACEMENTS = 2;

interface Failure {
  readonly error: unknown;
  /** When another login is worth a try. */
  readonly retry: "always" | "with-prompts" | "never";
}

export class MasterPool {
  /** Whether a login could cost the user a passphrase or a touch of a key. */
  loginMayNeedUser: boolean;
  readonly #ssh: SshCommand;
  readonly #url: string;
  #masters: Master[] = [];
  /** The login that commands are waiting for. It never rejects. */
  #login: Promise<unknown> | undefined;
  /** Why the last login failed. */
  #failure: Failure | undefined;
  #loginsLeft = 1 + MOST_REPLACEMENTS;
  #additionsLeft = MOST_CONNECTIONS - 1;

  constructor(ssh: SshCommand, url: string, mayNeedTouch: boolean) {
    this.#ssh = ssh;
    this.#url = url;
    this.loginMayNeedUser = mayNeedTouch;
  }

  /** The connections that commands may use, with the least busy one first. */
  get usable(): Master[] {
    return this.#masters.filter(({ isOpen }) => isOpen).sort((a, b) => a.channels - b.channels);
  }

  /** From now on, each command connects by itself. Open connections still end with the run. */
  giveUp(): void {
    this.#masters = [];
    this.#loginsLeft = 0;
    this.#additionsLeft = 0;
  }

  /** Opens a connection if there is none. It throws if a command's own login would fail too. */
  async logIn(context: SourceContext): Promise<void> {
    while (this.#login) await this.#login;
    if (this.usable.length > 0 || this.#loginsLeft <= 0) return;
    const retry = this.#failure?.retry ?? "always";
    if (retry === "always" || (retry === "with-prompts" && context.canAsk)) {
      const login = this.#tryLogin(context).finally(() => {
        this.#login = undefined;
      });
      this.#login = Promise.allSettled([login]);
      await login;
    }
    if (!this.#failure) return;
    const isFinal = this.#failure.retry !== "always";
    // A wrapper may log in with another key once it sees the repository's path, so the command gets its own try.
    if (isFinal && !this.#ssh.isWrapper) throw this.#failure.error;
    if (!isFinal && codeOf(this.#failure.error) === "stalled") await this.logIn(context);
  }

  /** Opens another connection if there is enough work to fill it. No command waits for its login. */
  async growTo(wanted: number, context: SourceContext): Promise<void> {
    const mayGrow = this.#additionsLeft > 0 && !this.loginMayNeedUser && (this.#login || this.usable.length > 0);
    if (!mayGrow || wanted <= MOST_CONNECTIONS - this.#additionsLeft) return;
    this.#additionsLeft--;
    try {
      await this.#openMaster(context.withoutPrompts());
    } catch (error) {
      this.#additionsLeft = 0;
      context.session.log.debug("no-sharing", `no further connection to ${this.#url}: ${messageOf(error)}`);
    }
  }

  async #tryLogin(context: SourceContext): Promise<void> {
    this.loginMayNeedUser ||= context.canAsk;
    try {
      await this.#openMaster(context);
      this.#failure = undefined;
      this.#loginsLeft--;
    } catch (error) {
      context.signal.throwIfAborted();
      const code = codeOf(error);
      // One silent connection may be bad luck. After two in a row, each source would only wait for the host in turn.
      const isHostHung = code === "stalled" && codeOf(this.#failure?.error) === "stalled";
      // A passphrase may have been mistyped, but a no to the host's key stands.
      if (context.canAsk && isUntrustedHost(error)) this.#failure = { error, retry: "never" };
      else if (code === "login-needed" || isHostHung) this.#failure = { error, retry: "with-prompts" };
      else {
        this.#failure = { error, retry: "always" };
        this.#loginsLeft = code === "network" || code === "stalled" ? this.#loginsLeft - 1 : 0;
      }
      context.session.log.debug("no-sharing", `no shared connection to ${this.#url}: ${messageOf(error)}`);
    }
  }

  async #openMaster(context: SourceContext): Promise<void> {
    const master = new Master(this.#ssh);
    this.#masters.push(master);
    await master.open(this.#url, context);
  }
}
