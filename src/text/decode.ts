import { isAscii, isUtf8 } from "node:buffer";
import type { Log } from "../report/log.js";
import { MxdevError } from "../report/problem.js";
import { enforce, LIMITS } from "./limits.js";

/** UTF-32LE has to be tried before UTF-16LE, because the mark of the latter is the start of the former's. */
const BYTE_ORDER_MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];
const CODING_LINE = /^(?:[^\r\n]*(?:\r\n?|\n))??#[^\r\n]*?coding[:=][ \t]*([-\w.]+)/;

/** Decodes by byte order mark, else by a `# coding:` line, else as UTF-8, else as Windows-1252. */
export async function decode(bytes: Buffer, file: string, log: Log): Promise<string> {
  const { markLength, encoding } = detectEncoding(bytes);
  const body = bytes.subarray(markLength);
  const text = /^utf[-_]?8/i.test(encoding)
    ? await decodeUtf8(body, file, log)
    : await convert(body, encoding, file, log);
  const nul = text.indexOf("\0");
  // Files that were concatenated keep a byte order mark at the start of each part.
  if (nul < 0) return text.replace(/^\ufeff+/gm, "");
  throw new MxdevError({
    code: "unreadable-text",
    message: "this holds NUL bytes: it is binary, or UTF-16 without a byte order mark",
    place: { file, line: lineAt(text, nul) },
    hint: "Save the file as UTF-8.",
  });
}

/** The encoding that a file claims to have, and the length in bytes of its byte order mark. */
export function detectEncoding(bytes: Buffer): { encoding: string; markLength: number } {
  const start = bytes.toString("hex", 0, 4);
  const [hex = "", marked] = BYTE_ORDER_MARKS.find(([candidate]) => start.startsWith(candidate)) ?? [];
  return { encoding: marked ?? declaredEncoding(bytes) ?? "utf-8", markLength: hex.length / 2 };
}

/** Ignores `# coding: utf-16` and the like: if that line can be read as ASCII, the file has been converted since. */
function declaredEncoding(bytes: Buffer): string | undefined {
  const declared = CODING_LINE.exec(bytes.toString("latin1", 0, 1024))?.[1];
  return declared && /^(?:utf[-_]?(?:16|32)|ucs)/i.test(declared) ? undefined : declared;
}

async function decodeUtf8(bytes: Buffer, file: string, log: Log): Promise<string> {
  const text = utf8Text(bytes);
  if (isUtf8(bytes)) return text;
  log.warn({
    code: "legacy-encoding",
    message: "this is not UTF-8, so it is read as Windows-1252",
    place: { file, line: lineAt(text, text.indexOf("\ufffd")) },
    hint: "Save it as UTF-8, or name its encoding in a first line such as `# coding: cp1252`.",
  });
  // Windows-1252 has one character for each byte, so an offset in this text is also one in the bytes.
  const legacy = (await decodeAs(bytes, "windows-1252")) ?? "";
  // Each line is decoded by itself, so that one pasted legacy comment does not garble the lines that are UTF-8.
  const lines: string[] = [];
  for (const { 0: line, index } of legacy.matchAll(/[^\r\n]+[\r\n]*|[\r\n]+/g)) {
    const own = bytes.subarray(index, index + line.length);
    enforce(LIMITS.lines, lines.push(isUtf8(own) ? own.toString("utf8") : line), file);
  }
  return lines.join("");
}

async function convert(bytes: Buffer, encoding: string, file: string, log: Log): Promise<string> {
  const text = await decodeAs(bytes, encoding);
  if (text?.includes("\ufffd")) {
    log.warn({
      code: "undecodable-bytes",
      message: `this holds bytes that mean nothing in ${encoding}`,
      place: { file, line: lineAt(text, text.indexOf("\ufffd")) },
      hint: "Correct the line, and save the file as UTF-8.",
    });
  }
  if (text !== undefined) return text;
  log.warn({
    code: "unknown-encoding",
    message: `the coding line names "${encoding}", which is unknown, so the file is read as UTF-8`,
    place: { file, line: 1 },
    hint: "Correct or remove that line.",
  });
  return decodeUtf8(bytes, file, log);
}

/** Undefined when the encoding is unknown. iconv-lite also knows base64 and hex, but no text file is in those. */
async function decodeAs(bytes: Buffer, encoding: string): Promise<string | undefined> {
  const { default: iconv } = await import("iconv-lite");
  return iconv.encodingExists(encoding) && !/^(?:base64|hex)$/i.test(encoding)
    ? iconv.decode(bytes, encoding)
    : undefined;
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) if (text[at] === "\n" || (text[at] === "\r" && text[at + 1] !== "\n")) line++;
  return line;
}

/** ASCII is the same in Latin-1, and Node keeps a large Latin-1 text outside the heap, whose size is limited. */
export function utf8Text(bytes: Buffer): string {
  return bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
}
