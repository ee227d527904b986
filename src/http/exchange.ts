// What the client asks of a connection, whichever version of HTTP that speaks.
import { codeOf } from "../report/problem.js";

export interface BodyRules {
  /** A longer body counts as cut off. */
  readonly mostBytes?: number;
  /** True if the body's own format marks its end, so that the caller notices when it is cut off. */
  readonly marksItsEnd?: boolean;
}

export interface Outgoing extends BodyRules {
  readonly method: "GET" | "POST";
  /** The path with its query. */
  readonly path: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body: string | undefined;
  readonly signal: AbortSignal;
}

export interface Incoming {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** It throws if the body is cut off, or if the server falls silent. */
  readonly body: AsyncIterable<Buffer> | Iterable<Buffer>;
  /** Drops the body unread. */
  discard(): Promise<void>;
}

/** One connection, or a pool of them. */
export interface Connection {
  exchange(request: Outgoing): Promise<Incoming>;
}

/** The connection ended in the middle of the body. */
export class CutOffError extends Error {}

/** The host did not take the request, for a reason that says nothing against HTTP/2. */
export class NotTakenError extends Error {
  /** True if the host took other requests and then ended the connection. Each new connection then gets further. */
  readonly tookOthers: boolean;

  constructor(tookOthers: boolean, cause: unknown) {
    super("the host did not take the request", { cause });
    this.tookOthers = tookOthers;
  }
}

/** Nothing shows whether the body is whole. */
export class UnclearEndError extends CutOffError {}

export function isComplete(status: number): boolean {
  return status === 200 || status === 203 || status === 204;
}

export function isTimeout(error: unknown): boolean {
  return /TIME/.test(codeOf(error) ?? "");
}

export function timedOut(): Error {
  return Object.assign(new Error("timed out"), { code: "ETIMEDOUT" });
}
