import { createSecureContext, type SecureContext } from "node:tls";
import { version } from "../files/installation.js";
import { perSession, type Session } from "../session.js";
import { enforce, LIMITS } from "../text/limits.js";
import { type BodyRules, CutOffError, type Incoming, isComplete, isTimeout, timedOut } from "./exchange.js";
import { OriginConnections } from "./origin-connections.js";
import { backOffMs, silenceLimitMs } from "./timeouts.js";

export interface HttpRequest extends BodyRules {
  readonly url: URL;
  /** The URL to show in the log, since the real one may hold secrets. */
  readonly name: string;
  readonly proxy: URL | undefined;
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** A request with a body is sent as a POST. */
  readonly body?: string;
  readonly timeLimitMs: number;
  /** True when the rest of the run is waiting for this request. */
  readonly isUrgent?: boolean;
}

export interface HttpReply {
  readonly status: number;
  header(name: string): string | undefined;
  /** Every value of a header that may be repeated. */
  headerValues(name: string): string[];
  /** The body as it was sent, perhaps compressed. It is empty unless the status is a success. */
  readonly body: Buffer;
}

export interface ClientOptions {
  authorities(): string[];
  /** Whether to stay with HTTP/1.1 even where a host offers HTTP/2. */
  readonly avoidsHttp2?: boolean;
}

/** What all clients share that trust the same authorities, as downloads and listings mostly do. */
interface Trust {
  readonly authorities: string[];
  secureContext?: SecureContext;
  readonly origins: Map<string, OriginConnections>;
}

const trusts = perSession<Trust>();

/** Sends single requests, without following redirects. It reuses connections, and honours the limits for each host. */
export class HttpClient {
  readonly #session: Session;
  readonly #options: ClientOptions;
  readonly #userAgent = `mxdev/${version()}`;
  #trust: Trust | undefined;

  constructor(session: Session, options: ClientOptions) {
    this.#session = session;
    this.#options = options;
  }

  async send(message: HttpRequest): Promise<HttpReply> {
    const { hosts, log } = this.#session;
    return hosts.runLimited(
      message.url.origin,
      async () => {
        const started = Date.now();
        let outcome = "failed";
        try {
          const reply = await this.#exchange(message);
          outcome = String(reply.status);
          if (reply.status === 429) {
            hosts.slowDown(message.url.origin, Math.min(retryAfterMs(reply) ?? backOffMs(2), silenceLimitMs()));
          }
          return reply;
        } finally {
          log.debug("request", `${methodOf(message)} ${message.name}: ${outcome} (${Date.now() - started} ms)`);
        }
      },
      message.isUrgent,
    );
  }

  async #exchange(message: HttpRequest): Promise<HttpReply> {
    const { url, body, timeLimitMs, mostBytes, marksItsEnd } = message;
    const { signal: runSignal } = this.#session;
    const controller = new AbortController();
    const abort = (): void => controller.abort(runSignal.reason);
    const timer = setTimeout(() => controller.abort(timedOut()), timeLimitMs);
    runSignal.addEventListener("abort", abort);
    try {
      const responding = this.#connectionsFor(message).exchange({
        path: url.pathname + url.search,
        method: methodOf(message),
        headers: { "user-agent": this.#userAgent, ...message.headers },
        body,
        mostBytes,
        marksItsEnd,
        signal: controller.signal,
      });
      // A request looks at the signal only once it is connected, so the wait for a connection is ended here.
      const response = await Promise.race([responding, whenAborted(controller.signal)]);
      const { status } = response;
      const headerValues = (field: string): string[] => [response.headers[field] ?? []].flat();
      const reply = { status, headerValues, header: (field: string) => headerValues(field)[0] };
      if (isComplete(status)) return { ...reply, body: await collect(response, message, controller) };
      await response.discard();
      return { ...reply, body: Buffer.alloc(0) };
    } finally {
      clearTimeout(timer);
      runSignal.removeEventListener("abort", abort);
    }
  }

  #connectionsFor({ url, proxy }: HttpRequest): OriginConnections {
    const { authorities, avoidsHttp2 = false } = this.#options;
    const isSecure = url.protocol === "https:" || proxy?.protocol === "https:";
    if (isSecure) this.#trust ??= trustIn(authorities(), this.#session);
    const trust = (isSecure && this.#trust) || trustIn([], this.#session);
    const secureContext = (): SecureContext => {
      trust.secureContext ??= createSecureContext({ ca: trust.authorities });
      return trust.secureContext;
    };
    const route = { origin: new URL(url.origin), proxy, secureContext, signal: this.#session.signal };
    const key = `${url.origin} ${proxy} ${avoidsHttp2}`;
    const connections = trust.origins.get(key) ?? new OriginConnections(route, !avoidsHttp2);
    trust.origins.set(key, connections);
    return connections;
  }
}

function trustIn(authorities: string[], session: Session): Trust {
  return trusts(session, authorities.join("\n"), () => ({ authorities, origins: new Map() }));
}

export function retryAfterMs(reply: HttpReply): number | undefined {
  const value = reply.header("retry-after") ?? "";
  const delay = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(delay) ? undefined : Math.max(0, delay);
}

function methodOf({ body }: HttpRequest): "GET" | "POST" {
  return body === undefined ? "GET" : "POST";
}

function whenAborted(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason), { once: true }));
}

async function collect(
  { body }: Incoming,
  { name, mostBytes }: HttpRequest,
  { signal }: AbortController,
): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let length = 0;
  try {
    for await (const piece of body) {
      length += piece.length;
      if (length > LIMITS.fileBytes.most) break;
      if (mostBytes && length > mostBytes) throw new Error("it is too long");
      pieces.push(piece);
    }
  } catch (error) {
    signal.throwIfAborted();
    throw isTimeout(error) ? error : new CutOffError("the reply was cut off", { cause: error });
  }
  // An abort closes the connection, which can look like the end of the body.
  signal.throwIfAborted();
  enforce(LIMITS.fileBytes, length, name);
  return Buffer.concat(pieces);
}
