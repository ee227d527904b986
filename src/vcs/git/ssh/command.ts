// The ssh that git would start, aimed at one host.
import { existsSync } from "node:fs";
import { type Finished, runProgram } from "../../../process/child.js";
import { shellWord } from "../../../report/text.js";
import type { SourceContext } from "../../context.js";
import { type ConfigEntry, lastValue } from "../user-config.js";
import type { Sharing } from "./connections.js";

/** ssh exits with this code for an error of its own, and otherwise with the code of the remote command. */
export const SSH_FAILED = 255;
export const REMOTE_EXIT_CODES = Array.from({ length: SSH_FAILED }, (_, code) => code);

/** A terminal would garble git's protocol, and the user's settings may ask for one. */
const NO_TERMINAL = "-T";
/** Matches a command whose meaning depends on the folder: by a substitution, by `$PWD`, or by a relative program. */
const VARIES_BY_FOLDER = /\$\(|`|\$\{?PWD\b|(?:^|\s)["']?\.\.?\/|^\s*["']?[\w.-]+\//;

interface SshRun {
  /** What the host is to run. */
  readonly command?: string;
  readonly input?: string;
  readonly accept?: readonly number[];
  /** The URL to count against the limit for new connections to its host. */
  readonly remote?: string;
}

/**
 * The user's SSH command, as a line for the shell. Undefined if it is known not to be OpenSSH. On Windows, OpenSSH cannot
 * share connections.
 */
export function sshCommandLine(config: readonly ConfigEntry[]): string | undefined {
  const { GIT_SSH_COMMAND, GIT_SSH, GIT_SSH_VARIANT } = process.env;
  const line = GIT_SSH_COMMAND ?? lastValue(config, "core.sshcommand") ?? shellWord(GIT_SSH ?? "ssh");
  const variant = GIT_SSH_VARIANT ?? lastValue(config, "ssh.variant") ?? "auto";
  const mayBeOpenSsh = variant === "ssh" || (variant === "auto" && !/plink/i.test(line));
  return mayBeOpenSsh && line.trim() !== "" && process.platform !== "win32" ? line : undefined;
}

export class SshCommand {
  readonly destination: readonly string[];
  /** Whether it is a script of the user's. Such a script may choose a key by the repository's path or by its folder. */
  readonly isWrapper: boolean;
  /** Whether the command may expand differently in each checkout, as with `$PWD`. */
  readonly variesByFolder: boolean;
  readonly #line: string;
  readonly #cwd: string;

  constructor(line: string, destination: readonly string[], cwd: string) {
    this.destination = destination;
    this.isWrapper = !/^\s*["']?(?:\S*\/)?ssh["']?(?:\s|$)/.test(line);
    this.variesByFolder = VARIES_BY_FOLDER.test(line);
    this.#line = line;
    this.#cwd = cwd;
  }

  /** The variables that make git add these options to the user's command. */
  environmentForGit({ options, optionsForThisHost }: Sharing): NodeJS.ProcessEnv {
    const words = (list: readonly string[]): string => list.map(shellWord).join(" ");
    // Hooks and Git LFS inherit the variable, so the shell has to look at which host is meant.
    const request = shellWord(` ${this.destination.join(" ")} git-upload-pack `);
    const choice = `case " $*" in *${request}*) set -- ${words(optionsForThisHost)} "$@";; esac; `;
    const line = `${optionsForThisHost.length > 0 ? choice : ""}${this.#line} ${words([NO_TERMINAL, ...options])}`;
    return { GIT_SSH_COMMAND: line, GIT_SSH_VARIANT: "ssh" };
  }

  /** The result's stdout has one character for each byte. */
  run(context: SourceContext, options: readonly string[], run: SshRun = {}): Promise<Finished> {
    const { command, input, accept, remote } = run;
    const { signal, silenceMs } = context;
    const target = [...this.destination, ...(command ? [command] : [])];
    const args = [NO_TERMINAL, ...options, "-o", "SendEnv=GIT_PROTOCOL", ...target];
    const env = { ...context.environment, GIT_PROTOCOL: "version=2" };
    // git defines the user's command as a line for the shell. Our own arguments are passed apart from it.
    const [program, start] = this.#line === "ssh" ? ["ssh", []] : ["sh", ["-c", `${this.#line} "$@"`, "ssh"]];
    // A dry run's scratch folder may be gone by the time that a connection is closed.
    const cwd = existsSync(this.#cwd) ? this.#cwd : context.session.directory;
    return context.execute("ssh", args, { accept, remote }, async () => {
      const result = await runProgram(program, [...start, ...args], {
        cwd,
        env,
        input,
        signal,
        silenceMs,
        encoding: "latin1",
      });
      // mxdev's askpass program ends an ssh that would send a password. To the user, that is an ordinary failed login.
      return result.wasKilled ? { ...result, wasKilled: false, exitCode: SSH_FAILED } : result;
    });
  }
}
