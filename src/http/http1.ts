// HTTP/1.1, with a connection for each request that is under way. Requests are not pipelined, because a host answers
// those of one connection in turn. Node's own module does this, because loading undici takes longer than a round trip.
import http, { type ClientRequest, type IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { callbackify } from "node:util";
import { codeOf } from "../report/problem.js";
import { connectForHttp1 } from "./connect.js";
import { type Connection, type Incoming, type Outgoing, timedOut } from "./exchange.js";
import type { Route } from "./route.js";
import { silenceLimitMs } from "./timeouts.js";

/** An unwanted body is read so that its connection can be used again. For a longer one, a new connection is cheaper. */
const MOST_DISCARDED_BYTES = 128 * 1024;

export class Http1Connections extends http.Agent implements Connection {
  readonly #route: Route;
  /** A connection that is open, and that no request has used yet. */
  #unused: TLSSocket | undefined;

  constructor(route: Route, { opened, keepAlive }: { readonly opened?: TLSSocket; readonly keepAlive: boolean }) {
    super({ keepAlive });
    this.#route = route;
    this.#unused = opened?.unref();
  }

  async exchange(outgoing: Outgoing, isRepeat = false): Promise<Incoming> {
    const { method, path, body, signal } = outgoing;
    const given = Object.entries(outgoing.headers).filter(([, value]) => value !== undefined);
    const headers = { host: this.#route.origin.host, ...Object.fromEntries(given) };
    const request = http.request({ agent: this, method, path, headers, signal }).end(body);
    try {
      const response = await responseTo(request);
      const { statusCode = 0, headersDistinct } = response;
      return { status: statusCode, headers: headersDistinct, body: response, discard: () => discard(response) };
    } catch (error) {
      // A host may close an idle connection just as a request is on its way. It may also refuse a login like that.
      const wasDropped = request.reusedSocket && codeOf(error) === "ECONNRESET";
      if (wasDropped && !isRepeat && !outgoing.headers.authorization) return this.exchange(outgoing, true);
      throw error;
    }
  }

  /** Node calls this for a request that finds no idle connection. */
  override createConnection(_: unknown, done?: (error: Error | null, socket: Duplex) => void): undefined {
    if (done) callbackify(() => this.#connect())(done);
  }

  async #connect(): Promise<Duplex> {
    const unused = this.#unused;
    this.#unused = undefined;
    return unused?.writable ? unused.ref() : connectForHttp1(this.#route);
  }
}

function responseTo(request: ClientRequest): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    request.setTimeout(silenceLimitMs(), () => request.destroy(timedOut()));
    request.on("error", reject).once("close", () => reject(new Error("the connection was closed")));
    request.once("response", (response) => {
      // A body of no announced length ends with its connection. Node takes it for whole even if that ends by an error.
      request.once("error", (error) => response.complete || response.destroy(error));
      resolve(response);
    });
  });
}

function discard(response: IncomingMessage): Promise<void> {
  if (Number(response.headers["content-length"]) > MOST_DISCARDED_BYTES) response.destroy();
  let length = 0;
  response.on("data", (piece: Buffer) => {
    length += piece.length;
    if (length > MOST_DISCARDED_BYTES) response.destroy();
  });
  return new Promise((resolve) => (response.closed ? resolve() : response.once("close", resolve)));
}
