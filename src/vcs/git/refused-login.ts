// When a host has refused a login, git takes over. Many gits at once would each try that login again, and hosts lock an
// account for that. So they go one at a time, until it is clear whether the login is good for anything.
import { codeOf, MxdevError } from "../../report/problem.js";
import { perSession, type Session } from "../../session.js";
import type { SourceContext } from "../context.js";

const refusalsByUrl = perSession<Map<string, RefusedLogin>>();

export class RefusedLogin {
  readonly #refusedAt: string;
  #trial: Promise<void> | undefined;
  #isCleared = false;
  #alsoRefusedAt: string | undefined;

  constructor(url: string) {
    this.#refusedAt = url;
  }

  /** Notes that git would use this login for that URL. */
  appliesTo(url: string, session: Session): void {
    refusalsByUrl(session, "", () => new Map()).set(url, this);
  }

  async runInTurn<T>(url: string, transfer: () => Promise<T>): Promise<T> {
    while (this.#trial) await this.#trial;
    if (this.#alsoRefusedAt) {
      const message = `not tried, because the host refused its login for ${this.#refusedAt} and ${this.#alsoRefusedAt}`;
      throw new MxdevError({ code: "login-needed", message });
    }
    if (this.#isCleared) return transfer();
    const attempt = transfer();
    this.#trial = Promise.allSettled([attempt]).then(([result]) => {
      this.#trial = undefined;
      if (result.status === "fulfilled" || codeOf(result.reason) !== "login-needed") this.#isCleared = true;
      // One repository may just be closed to this user. If a second one refuses, the login itself is wrong.
      else if (url !== this.#refusedAt) this.#alsoRefusedAt = url;
    });
    return attempt;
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
