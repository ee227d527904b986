import type { Problem } from "../report/problem.js";
import type { Adapter } from "../vcs/built-in-adapter.js";
import type { Prompts, SourceContext } from "../vcs/context.js";
import type { Synced } from "./sync-checkout.js";

export type Answer = "yes" | "no" | "all";

/** Asks the person at the terminal a question. */
export type Ask = (question: string, signal: AbortSignal) => Promise<Answer>;

export function needsLogin({ problems }: Synced): boolean {
  return problems?.[0]?.code === "login-needed";
}

/** Finds out who can answer when a VCS asks for a login. Returns `off` if nobody can. */
export async function availablePrompts(
  ask: Ask | undefined,
  adapter: Adapter | undefined,
  context: SourceContext,
): Promise<Prompts> {
  if (ask) return "terminal";
  if (process.env.GIT_ASKPASS || process.env.SSH_ASKPASS) return "askpass";
  return (await adapter?.hasAskpass?.(context)) ? "askpass" : "off";
}

export function withLoginHint(result: Synced, prompts: Prompts): Synced {
  if (!needsLogin(result)) return result;
  const hint =
    prompts === "off"
      ? "It needs a password, a passphrase or a known host key, and there is no terminal to ask on. " +
        "Run mxdev in a terminal, or set up a credential helper, ssh-agent or known_hosts."
      : "Check your credentials, and that they give access to this repository.";
  return { ...result, problems: result.problems?.map((problem): Problem => ({ ...problem, hint })) };
}
