import { shippedFile } from "../files/installation.js";
import { backOffMs, silenceLimitMs } from "../http/timeouts.js";
import { type Finished, runProgram } from "../process/child.js";
import type { Problem } from "../report/problem.js";
import type { Session } from "../session.js";
import type { CommandOptions, CommandResult, VcsContext } from "./contract.js";
import { CommandFailure } from "./failure.js";
import { originOf } from "./repository-url.js";

/** Who may be asked for a password, a passphrase or a host key. */
export type Prompts = "off" | "askpass" | "terminal";

/**
 * git sets these variables for its hooks. If a hook starts mxdev, they would point every git command at the hook's
 * repository.
 */
const REPOSITORY_VARIABLE =
  /^GIT_(?:DIR|WORK_TREE|IMPLICIT_WORK_TREE|COMMON_DIR|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|NAMESPACE|PREFIX|INTERNAL_SUPER_PREFIX|SHALLOW_FILE|GRAFT_FILE|NO_REPLACE_OBJECTS|REPLACE_REF_BASE|REFLOG_ACTION|CONFIG|\w+_PATHSPECS)$/;

export function checkoutEnvironment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLE.test(name)));
}

/** The first plain word. Options and the settings after `-c` may come before it. */
export function subcommandOf(args: readonly string[]): string | undefined {
  return args.find((word) => /^[a-z][a-z-]*$/.test(word));
}

function promptEnvironment(prompts: Prompts): NodeJS.ProcessEnv {
  if (prompts === "terminal") return {};
  // An askpass program turns SSH's prompts off without replacing the user's SSH command, and also on a jump host.
  const refusal = shippedFile("dist", "refuse-login.sh");
  const withoutTerminal = { GIT_TERMINAL_PROMPT: "0", SSH_ASKPASS_REQUIRE: "force" };
  if (prompts === "askpass") return { ...withoutTerminal, SSH_ASKPASS: process.env.SSH_ASKPASS || refusal };
  return { ...withoutTerminal, SSH_ASKPASS: refusal, GIT_ASKPASS: "", GCM_INTERACTIVE: "never" };
}

/** The context of one source's VCS work. Plug-ins see only the members of `VcsContext`. */
export class SourceContext implements VcsContext {
  readonly session: Session;
  readonly readOnly: boolean;
  readonly mayPrompt: boolean;
  readonly signal: AbortSignal;
  readonly #source: string;
  readonly #prompts: Prompts;
  #environment: NodeJS.ProcessEnv | undefined;

  constructor(session: Session, source: string, { prompts, readOnly }: { prompts: Prompts; readOnly: boolean }) {
    this.session = session;
    this.readOnly = readOnly;
    this.mayPrompt = prompts === "terminal";
    this.signal = session.signal;
    this.#source = source;
    this.#prompts = prompts;
  }

  /** The environment for VCS programs. It asks for English messages, because failures are told apart by their text. */
  get environment(): NodeJS.ProcessEnv {
    this.#environment ??= { ...checkoutEnvironment(), ...promptEnvironment(this.#prompts), LANGUAGE: "en" };
    return this.#environment;
  }

  /** Whether a program may ask for a login, on the terminal or through an askpass program. */
  get canAsk(): boolean {
    return this.#prompts !== "off";
  }

  /** How long a program may print nothing. There is no limit while someone may be typing a password. */
  get silenceMs(): number | undefined {
    return this.#prompts === "off" ? 2 * silenceLimitMs() : undefined;
  }

  run(program: string, args: readonly string[], options: CommandOptions = {}): Promise<CommandResult> {
    const isRemote = options.remote !== undefined && originOf(options.remote) !== undefined;
    return this.execute(program, args, options, () =>
      runProgram(program, args, {
        cwd: options.cwd ?? this.session.directory,
        env: { ...this.environment, ...options.env },
        signal: this.signal,
        silenceMs: isRemote ? this.silenceMs : undefined,
        sharesTerminal: isRemote && this.mayPrompt,
      }),
    );
  }

  /** Every VCS command goes through here. It waits for room at the host, logs the command, and throws if it failed. */
  execute(
    program: string,
    args: readonly string[],
    { remote, accept = [] }: CommandOptions,
    start: () => Promise<Finished>,
  ): Promise<Finished> {
    const { hosts } = this.session;
    const origin = remote === undefined ? undefined : originOf(remote);
    const attempt = async (): Promise<Finished> => {
      const started = Date.now();
      const result = await start();
      const message = `${[program, ...args].join(" ")} (${Date.now() - started} ms)`;
      this.debug("command", message);
      if (result.exitCode === 0 || (accept.includes(result.exitCode) && !result.wasKilled)) return result;
      const subcommand = program === "ssh" ? undefined : subcommandOf(args);
      const failure = new CommandFailure(subcommand ? `${program} ${subcommand}` : program, result);
      if (origin && failure.code === "rate-limited") hosts.slowDown(origin, backOffMs(2));
      throw failure;
    };
    return origin ? hosts.runLimited(origin, attempt) : attempt();
  }

  remark(message: string): void {
    this.session.log.emit({ level: "info", code: "remark", source: this.#source, message });
  }

  warn(message: string, { code, hint }: Pick<Problem, "code" | "hint"> = { code: "vcs-warning" }): void {
    this.session.log.warn({ code, source: this.#source, message, hint });
  }

  withoutPrompts(): SourceContext {
    if (!this.canAsk) return this;
    return new SourceContext(this.session, this.#source, { prompts: "off", readOnly: this.readOnly });
  }

  /** Logs a detail of this source's work, for `-v`. */
  debug(code: string, message: string): void {
    this.session.log.emit({ level: "debug", code, source: this.#source, message });
  }

  /** A context for tidying up after the run's own signal has aborted. It has another signal, and never prompts. */
  withSignal(signal: AbortSignal): SourceContext {
    const options = { prompts: "off", readOnly: this.readOnly } as const;
    return new SourceContext({ ...this.session, signal }, this.#source, options);
  }
}
