// HTTP/2, on which all requests to a host share one connection. Node's own module does this, because loading undici
// takes longer than a round trip.
import http2, { type ClientHttp2Session, type ClientHttp2Stream, constants } from "node:http2";
import type { TLSSocket } from "node:tls";
import { LIMITS } from "../text/limits.js";
import {
  type BodyRules,
  type Connection,
  CutOffError,
  type Incoming,
  isComplete,
  isTimeout,
  NotTakenError,
  type Outgoing,
  timedOut,
  UnclearEndError,
} from "./exchange.js";
import { silenceLimitMs } from "./timeouts.js";

/** With the default of 64 KiB, a large file would take a round trip for each such piece. */
const WINDOW_BYTES = 8 * 1024 * 1024;

export class Http2Connection implements Connection {
  readonly #session: ClientHttp2Session;
  #isUsed = false;
  #hasAnswered = false;
  #goAway: { readonly code: number; readonly lastStreamId: number } | undefined;

  constructor(origin: URL, socket: TLSSocket) {
    const settings = { enablePush: false, initialWindowSize: WINDOW_BYTES };
    const session = http2.connect(origin.origin, { createConnection: () => socket, settings });
    session.once("connect", () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
    session.on("goaway", (code, lastStreamId) => {
      this.#goAway = { code, lastStreamId };
    });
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

  exchange({ method, path, headers, body, signal, ...rules }: Outgoing): Promise<Incoming> {
    this.#isUsed = true;
    const length = body === undefined ? undefined : Buffer.byteLength(body);
    const stream = this.#session.request(
      { ...headers, ":method": method, ":path": path, "content-length": length },
      { signal, endStream: body === undefined },
    );
    stream.setTimeout(silenceLimitMs(), () => stream.destroy(timedOut()));
    if (body !== undefined) stream.end(body);
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => reject(this.#explain(error, stream));
      const onClose = (): void => fail(new Error("the connection was closed"));
      stream.on("error", fail).once("close", onClose);
      stream.once("response", (received) => {
        this.#hasAnswered = true;
        const status = Number(received[":status"]);
        const answer = (pieces: Buffer[]): void =>
          resolve({ status, headers: received, body: pieces, discard: async () => void stream.resume() });
        if (!isComplete(status)) return answer([]);
        stream.off("error", fail).off("close", onClose);
        readBody(stream, received["content-length"], rules).then(answer, reject);
      });
    });
  }

  /** Says why a request got no answer. */
  #explain(error: Error, { id = Number.POSITIVE_INFINITY, rstCode }: ClientHttp2Stream): Error {
    const { code, lastStreamId = 0 } = this.#goAway ?? {};
    if (isTimeout(error) || [rstCode, code].includes(constants.NGHTTP2_HTTP_1_1_REQUIRED)) return error;
    const isDropped = this.#hasAnswered && this.hasEndedAfterUse;
    const isNotTaken = rstCode === constants.NGHTTP2_REFUSED_STREAM || code !== undefined || isDropped;
    return isNotTaken ? new NotTakenError(lastStreamId > 0 && id > lastStreamId, error) : error;
  }
}

/**
 * Node also ends a stream without an error when the host resets it or the connection drops, and it does not show the
 * END_STREAM flag. But only that flag ends a stream that is still open. To see this, the body is read without a pause.
 */
function readBody(
  stream: ClientHttp2Stream,
  announced: string | undefined,
  { mostBytes = LIMITS.fileBytes.most, marksItsEnd }: BodyRules,
): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  let length = 0;
  return new Promise((resolve, reject) => {
    const cutOff = (cause?: Error): void => reject(new CutOffError("the reply was cut off", { cause }));
    stream.on("data", (piece: Buffer) => {
      pieces.push(piece);
      length += piece.length;
      if (length <= mostBytes) return;
      // The client sees that this is past the limit, and reports it.
      resolve(pieces);
      stream.close(constants.NGHTTP2_CANCEL);
      stream.destroy();
    });
    stream.once("end", () => {
      const isWhole = announced === undefined ? !stream.closed && !stream.destroyed : length === Number(announced);
      if (isWhole || marksItsEnd) resolve(pieces);
      else if (announced !== undefined || stream.rstCode) cutOff();
      else reject(new UnclearEndError("the reply was cut off"));
    });
    stream.on("error", (error: Error) => (isTimeout(error) ? reject(error) : cutOff(error)));
    stream.once("close", () => cutOff());
  });
}
