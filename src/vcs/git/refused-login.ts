// When a host has refused a login, git takes over. Many gits at once would each try that login again, and hosts lock an
// account for that. So they go one at a time, until it is clear whether the login is good for anything.
import { codeOf, MxdevError } from "../../report/problem.js";
import { perSession, type Session } from "../../session.js";
import type { SourceContext } from "../context.js";
import { isForbidden } from "../failure.js";

/** A repository or two may just be closed to this user. If this many refuse, the login itself is taken to be wrong. */
const MOST_REFUSALS = 3;

const refusalsByUrl = perSession<Map<string, RefusedLogin>>();

export class RefusedLogin {
  readonly #refusedAt: Set<string>;
  #trial: Promise<void> | undefined;
  #isAccepted = false;
  /** git asks for another login only after a 401. After a 403, a turn with prompts would just repeat this one. */
  #mayAskHelp = false;

  constructor(url: string) {
    this.#refusedAt = new Set([url]);
  }

  /** Notes that git would use this login for that URL. */
  appliesTo(url: string, session: Session): void {
    refusalsByUrl(session, "", () => new Map()).set(url, this);
  }

  async runInTurn<T>(url: string, transfer: () => Promise<T>): Promise<T> {
    while (this.#trial) await this.#trial;
    if (this.#isAccepted) return transfer();
    if (this.#refusedAt.size >= MOST_REFUSALS) {
      throw new MxdevError({
        code: this.#mayAskHelp ? "login-needed" : "login-refused",
        message: `not tried, because the host refused its login for ${[...this.#refusedAt].join(", ")}`,
        hint: "Renew the login. If it is good and only those repositories are closed to you, disable their sources.",
      });
    }
    const attempt = transfer();
    this.#trial = Promise.allSettled([attempt]).then(([result]) => {
      this.#trial = undefined;
      if (result.status === "fulfilled") this.#isAccepted = true;
      else this.#noteFailure(url, result.reason);
    });
    return attempt;
  }

  /** Any other failure than a refusal says nothing about the login. */
  #noteFailure(url: string, error: unknown): void {
    this.#mayAskHelp = codeOf(error) === "login-needed";
    if (this.#mayAskHelp || isForbidden(error)) this.#refusedAt.add(url);
  }
}

/** Runs a git command that connects to `url`. If the user can be asked for another login, nothing holds it back. */
export function withoutRepeatingRefusal<T>(
  url: string,
  context: SourceContext,
  transfer: () => Promise<T>,
): Promise<T> {
  const refusal = context.canAsk ? undefined : refusalsByUrl(context.session, "", () => new Map()).get(url);
  return refusal ? refusal.runInTurn(url, transfer) : transfer();
}
