import { isUtf8 } from "node:buffer";
import { MxdevError } from "../report/problem.js";
import { detectEncoding } from "./decode.js";

interface Original {
  readonly name: string;
  readonly bytes: Buffer;
  /** What `decode` made of the bytes. */
  readonly text: string;
}

const PIECE = /[\r\n]|[^\r\n]+/g;

/**
 * Encodes an edited text like the file that it came from. Each line that was there before keeps its bytes, because
 * decoding cannot always be reversed: a file may mix encodings, or hold bytes that mean nothing.
 */
export async function encodeLike(original: Original, edited: string): Promise<Buffer> {
  const { markLength, encoding } = detectEncoding(original.bytes);
  const body = original.bytes.subarray(markLength);
  const encode = await encoderFor(encoding, isUtf8(body), original.name);
  const known = new Map<string, Buffer[]>();
  const pieces = splitAtLineEnds(body, encode("\r"), encode("\n"));
  const texts = original.text.match(PIECE) ?? [];
  // The counts differ only if a line holds nothing but a stray byte order mark, which `decode` drops.
  for (const [index, text] of pieces.length === texts.length ? texts.entries() : []) {
    if (!known.has(text)) known.set(text, []);
    known.get(text)?.push(pieces[index] ?? encode(text));
  }
  const encoded = (edited.match(PIECE) ?? []).map((text) => known.get(text)?.shift() ?? encode(text));
  return Buffer.concat([original.bytes.subarray(0, markLength), ...encoded]);
}

/** Splits bytes as `PIECE` splits text. In UTF-16 and UTF-32, a line end takes several bytes. */
function splitAtLineEnds(bytes: Buffer, ...lineEnds: [Buffer, Buffer]): Buffer[] {
  const width = lineEnds[0].length;
  const pieces: Buffer[] = [];
  let start = 0;
  for (let at = 0; at + width <= bytes.length; at += width) {
    const lineEnd = lineEnds.find((candidate) => candidate.compare(bytes, at, at + width) === 0);
    if (!lineEnd) continue;
    pieces.push(bytes.subarray(start, at), lineEnd);
    start = at + width;
  }
  return [...pieces, bytes.subarray(start)].filter(({ length }) => length > 0);
}

async function encoderFor(encoding: string, isValidUtf8: boolean, file: string): Promise<(text: string) => Buffer> {
  const { default: iconv } = await import("iconv-lite");
  const tryEncoding = (text: string, name: string): Buffer | undefined => {
    const bytes = iconv.encode(text, name, { addBOM: false });
    return iconv.decode(bytes, name) === text ? bytes : undefined;
  };
  // As in `decode`, UTF-8 stands in for an unknown encoding, and Windows-1252 for lines that are not UTF-8.
  if (/^(?:utf[-_]?8|base64$|hex$)/i.test(encoding) || !iconv.encodingExists(encoding))
    return (text) => (isValidUtf8 ? undefined : tryEncoding(text, "windows-1252")) ?? Buffer.from(text);
  return (text) => {
    const bytes = tryEncoding(text, encoding);
    if (bytes) return bytes;
    const message = `this is in ${encoding}, which cannot hold the line "${text}"`;
    throw new MxdevError({ code: "unwritable-text", message, place: { file }, hint: "Save the file as UTF-8." });
  };
}
