// HTTP/2, on which all requests to a host share one connection. Node's own module does this, because loading undici
// takes longer than a round trip.
import http2, { type ClientHttp2Session, type ClientHttp2Stream } from "node:http2";
import type { TLSSocket } from "node:tls";
import { type Incoming, type Outgoing, timedOut } from "./exchange.js";
import { silenceLimitMs } from "./timeouts.js";

/** With the default of 64 KiB, a large file would take a round trip for each such piece. */
const WINDOW_BYTES = 8 * 1024 * 1024;

export class Http2Connection {
  readonly #session: ClientHttp2Session;
  #isUsed = false;

  constructor(origin: URL, socket: TLSSocket) {
    const settings = { enablePush: false, initialWindowSize: WINDOW_BYTES };
    const session = http2.connect(origin.origin, { createConnection: () => socket, settings });
    session.once("connect", () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
    // Each request under way gets the error too, and reports it.
    session.on("error", () => session.destroy());
    // A request's timer keeps the process alive. An idle connection must not.
    session.unref();
    this.#session = session;
  }

  /** Hosts close a connection that is idle or has served many requests. That says nothing against HTTP/2. */
  get hasEndedAfterUse(): boolean {
    return this.#isUsed && (this.#session.closed || this.#session.destroyed);
  }

  /** Takes no more requests, and closes once those under way are done. */
  retire(): void {
    this.#session.close();
  }

  exchange({ method, path, headers, body, signal }: Outgoing): Promise<Incoming> {
    this.#isUsed = true;
    const length = body === undefined ? undefined : Buffer.byteLength(body);
    const stream = this.#session.request(
      { ...headers, ":method": method, ":path": path, "content-length": length },
      { signal, endStream: body === undefined },
    );
    stream.setTimeout(silenceLimitMs(), () => stream.destroy(timedOut()));
    if (body !== undefined) stream.end(body);
    return new Promise((resolve, reject) => {
      stream.on("error", reject);
      stream.once("close", () => reject(new Error("the connection was closed")));
      stream.once("response", (received) =>
        resolve({
          status: Number(received[":status"]),
          headers: received,
          body: wholeBody(stream, received["content-length"]),
          discard: async () => void stream.resume(),
        }),
      );
    });
  }
}

/** Node ends a stream without an error when the host cancels it or the connection drops. */
async function* wholeBody(stream: ClientHttp2Stream, announced: string | undefined): AsyncIterable<Buffer> {
  let length = 0;
  for await (const piece of stream as AsyncIterable<Buffer>) {
    length += piece.length;
    yield piece;
  }
  const isWhole = announced === undefined ? !stream.rstCode : length === Number(announced);
  if (!isWhole) throw new Error("the stream ended early");
}
