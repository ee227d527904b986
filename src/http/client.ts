import { setImmediate as nextTurn } from "node:timers/promises";
import { createSecureContext, type SecureContext } from "node:tls";
import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { version } from "../files/installation.js";
import type { Session } from "../session.js";
import { enforce, LIMITS } from "../text/limits.js";
import { authorizationIn } from "./credentials.js";
import { proxyFor } from "./proxy.js";
import { backOffMs, silenceLimitMs } from "./timeouts.js";

export interface HttpRequest {
  readonly url: URL;
  /** The URL to show in the log, since the real one may hold secrets. */
  readonly name: string;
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
  /** The body as it was sent, perhaps compressed. It is empty unless the status is a success. */
  readonly body: Buffer;
}

/** The connection ended in the middle of the body. */
export class CutOffError extends Error {}

export interface ClientOptions {
  authorities(): string[];
  /** The most connections to one host, and the most requests under way on each connection. */
  readonly pool?: { readonly connections: number; readonly pipelining: number };
}

/**
 * Sends single requests, without following redirects. It reuses connections, and honours the proxy and the limits for
 * each host.
 */
export class HttpClient {
  readonly #session: Session;
  readonly #options: ClientOptions;
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #userAgent = `mxdev/${version()}`;
  #secureContext: SecureContext | undefined;

  constructor(session: Session, options: ClientOptions) {
    this.#session = session;
    this.#options = options;
  }

  async send(message: HttpRequest): Promise<HttpReply> {
    const { hosts, log } = this.#session;
    const dispatcher = this.#dispatcherFor(message.url);
    return hosts.runLimited(
      message.url.origin,
      async () => {
        const started = Date.now();
        let outcome = "failed";
        try {
          const reply = await this.#exchange(dispatcher, message);
          outcome = String(reply.status);
          // undici frees a connection one turn later. A request before that would open another.
          await nextTurn();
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

  async #exchange(dispatcher: Dispatcher, message: HttpRequest): Promise<HttpReply> {
    const { url, name, body, timeLimitMs } = message;
    const { signal: runSignal } = this.#session;
    const controller = new AbortController();
    const abort = (): void => controller.abort(runSignal.reason);
    const timedOut = (): void => controller.abort(Object.assign(new Error("timed out"), { code: "ETIMEDOUT" }));
    const timer = setTimeout(timedOut, timeLimitMs);
    runSignal.addEventListener("abort", abort);
    try {
      const responding = dispatcher.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: methodOf(message),
        headers: { "user-agent": this.#userAgent, ...message.headers },
        body,
        idempotent: true,
        blocking: false,
        signal: controller.signal,
        headersTimeout: silenceLimitMs(),
        bodyTimeout: silenceLimitMs(),
      });
      // undici looks at the signal only once it is connected, so the wait for a connection is ended here.
      const response = await Promise.race([responding, whenAborted(controller.signal)]);
      const header = (field: string): string | undefined => [response.headers[field]].flat()[0];
      if (isComplete(response.statusCode))
        return { status: response.statusCode, header, body: await collect(response, name, controller) };
      await response.body.dump();
      return { status: response.statusCode, header, body: Buffer.alloc(0) };
    } finally {
      clearTimeout(timer);
      runSignal.removeEventListener("abort", abort);
    }
  }

  #dispatcherFor(url: URL): Dispatcher {
    const proxy = proxyFor(url);
    const key = `${url.protocol} ${proxy}`;
    const dispatcher = this.#dispatchers.get(key) ?? this.#createDispatcher(url, proxy);
    this.#dispatchers.set(key, dispatcher);
    return dispatcher;
  }

  #createDispatcher(url: URL, proxy: URL | undefined): Dispatcher {
    if (url.protocol === "https:" || proxy?.protocol === "https:") {
      this.#secureContext ??= createSecureContext({ ca: this.#options.authorities() });
    }
    const connect = { secureContext: this.#secureContext, timeout: silenceLimitMs() };
    const dispatcher = proxy ? proxyAgent(proxy, connect) : new Agent({ connect, ...this.#options.pool });
    this.#session.signal.addEventListener("abort", () => void dispatcher.destroy(), { once: true });
    return dispatcher;
  }
}

function proxyAgent(proxy: URL, tls: { secureContext?: SecureContext; timeout: number }): Dispatcher {
  return new ProxyAgent({
    uri: `${proxy.protocol}//${proxy.host}`,
    token: authorizationIn(proxy),
    // Proxies commonly allow CONNECT to port 443 only, so plain HTTP is not tunnelled.
    proxyTunnel: false,
    requestTls: tls,
    proxyTls: tls,
  });
}

export function isComplete(status: number): boolean {
  return status === 200 || status === 203 || status === 204;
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

async function collect({ body }: Dispatcher.ResponseData, name: string, { signal }: AbortController): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let length = 0;
  try {
    for await (const piece of body as AsyncIterable<Buffer>) {
      length += piece.length;
      if (length > LIMITS.fileBytes.most) break;
      pieces.push(piece);
    }
  } catch (error) {
    const isTimeout = error instanceof Error && error.name === "BodyTimeoutError";
    throw signal.aborted || isTimeout ? error : new CutOffError("the reply was cut off", { cause: error });
  }
  enforce(LIMITS.fileBytes, length, name);
  return Buffer.concat(pieces);
}
