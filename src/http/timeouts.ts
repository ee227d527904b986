import { MxdevError } from "../report/problem.js";

export const ATTEMPTS = 3;
const DEFAULT_SECONDS = 20;

/** How long a server may stay silent. The other time limits are multiples of it. */
export function silenceLimitMs(): number {
  const typed = process.env.MXDEV_TIMEOUT;
  const seconds = typed ? Number(typed) : DEFAULT_SECONDS;
  if (seconds > 0 && seconds <= 86_400) return Math.ceil(seconds * 1000);
  throw new MxdevError({
    code: "invalid-value",
    message: `MXDEV_TIMEOUT is "${typed}"`,
    hint: "Set it to a number of seconds, at most 86400, or unset it.",
  });
}

/** The pause after a failed attempt. Attempts count from 1. The random part keeps parallel retries apart. */
export function backOffMs(attempt: number): number {
  return 250 * 3 ** (attempt - 1) * (1 + Math.random() / 2);
}
