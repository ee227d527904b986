// Spreads the commands for one host over a few connections, which last for the whole run.
import PQueue from "p-queue";
import type { Finished } from "../../../process/child.js";
import { codeOf, MxdevError } from "../../../report/problem.js";
import type { SourceContext } from "../../context.js";
import { failedWith } from "../../failure.js";
import type { SshCommand } from "./command.js";
import { CHANNELS, type Connections, type Purpose, type Task } from "./connections.js";
import type { SshSettings } from "./inspect-settings.js";
import type { Master } from "./master.js";
import { MasterPool } from "./master-pool.js";

const REFUSED_CHANNEL = /Session open refused by peer/;
/** git leaves such a clone in place, so the same command cannot run again. */
const HALF_CLONED = /Clone succeeded, but checkout failed/;
/** A command that has been refused a channel this often may log in by itself. */
const MOST_REFUSALS = 4;

interface Command {
  readonly context: SourceContext;
  readonly purpose: Purpose;
  readonly task: Task;
  refusals: number;
}

export class SharedConnections implements Connections {
  readonly #ssh: SshCommand;
  readonly #pool: MasterPool;
  readonly #queue = new PQueue({ concurrency: CHANNELS });
  #channels = CHANNELS;

  constructor(ssh: SshCommand, url: string, { mayNeedTouch }: SshSettings) {
    this.#ssh = ssh;
    this.#pool = new MasterPool(ssh, url, mayNeedTouch);
  }

  get isLoggedIn(): boolean {
    return this.#pool.usable.length > 0;
  }

  async run(context: SourceContext, purpose: Purpose, task: Task): Promise<Finished> {
    if (purpose === "checkout" && !this.isLoggedIn) return task(undefined);
    for (const command = { context, purpose, task, refusals: 0 }; ; command.refusals++) {
      const turn = this.#queue.add(() => this.#takeTurn(command), { priority: Number(purpose !== "listing") });
      const wanted = Math.floor((this.#queue.size + this.#queue.pending) / CHANNELS);
      void this.#pool.growTo(wanted, context).then(() => this.#fitQueue());
      const result = await turn;
      if (result !== "refused") return result;
    }
  }

  async #takeTurn(command: Command): Promise<Finished | "refused"> {
    command.context.signal.throwIfAborted();
    await this.#pool.logIn(command.context);
    const [master] = this.#pool.usable;
    if (!master) return command.task(undefined);
    master.channels++;
    try {
      return await this.#runOn(master, command);
    } finally {
      master.channels--;
      this.#fitQueue();
    }
  }

  async #runOn(master: Master, command: Command): Promise<Finished | "refused"> {
    const othersAtStart = master.channels - 1;
    const mayLogIn = this.#mayLogInByItself(command);
    try {
      const optionsForThisHost = mayLogIn ? [] : master.optionsAgainstLogin;
      const result = await command.task({ options: master.clientOptions, optionsForThisHost });
      if (REFUSED_CHANNEL.test(result.stderr)) this.#limitChannels(othersAtStart);
      return result;
    } catch (error) {
      command.context.signal.throwIfAborted();
      if (!failedWith(error, REFUSED_CHANNEL)) throw await this.#blameConnection(error, master, command);
      // Without a login of its own, a refused command fails at once. So the others still hold their channels.
      this.#limitChannels(mayLogIn ? othersAtStart : master.channels - 1);
      if (mayLogIn || failedWith(error, HALF_CLONED)) throw error;
      return "refused";
    }
  }

  /** A checkout cannot simply run again, and a wrapper may send a repository to another host than the connection's. */
  #mayLogInByItself({ purpose, refusals }: Command): boolean {
    return !this.#pool.loginMayNeedUser || purpose === "checkout" || this.#ssh.isWrapper || refusals >= MOST_REFUSALS;
  }

  /**
   * Returns the error to report. If the connection broke, that is one after which the source is tried again. A new
   * shared connection could break in the same way, so there is none.
   */
  async #blameConnection(error: unknown, master: Master, { context, purpose }: Command): Promise<unknown> {
    const code = codeOf(error) ?? "";
    if (!(error instanceof MxdevError) || !["stalled", "network", "vcs-failed"].includes(code)) return error;
    if (code === "stalled" && master.isOpen) {
      this.#pool.giveUp();
      // This frees the other commands that are waiting on the silent connection.
      await master.close(context);
      return error;
    }
    if (!(await master.hasEnded())) return error;
    this.#pool.giveUp();
    if (purpose === "checkout" && !failedWith(error, /Could not read from remote/)) return error;
    const problem = {
      code: "network",
      message: `the shared SSH connection ended: ${error.message}`,
      details: error.problems[0]?.details,
      hint: "Check the network, then run again.",
    };
    return new MxdevError(problem, { cause: error });
  }

  /** The host has refused a channel while this many were open. */
  #limitChannels(open: number): void {
    this.#channels = Math.max(1, Math.min(this.#channels, open));
  }

  #fitQueue(): void {
    this.#queue.concurrency = this.#channels * this.#pool.usable.length || CHANNELS;
  }
}
