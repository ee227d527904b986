import { isUtf8 } from "node:buffer";
import type { Log } from "../report/log.js";
import { MxdevError } from "../report/problem.js";

/** UTF-32LE comes before UTF-16LE, whose mark is the start of its own. */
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
  const start = bytes.toString("hex", 0, 4);
  const mark = BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex));
  const body = mark ? bytes.subarray(mark[0].length / 2) : bytes;
  const encoding = mark?.[1] ?? CODING_LINE.exec(bytes.toString("latin1", 0, 1024))?.[1] ?? "utf-8";
  const text = /^utf[-_]?8/i.test(encoding)
    ? await decodeUtf8(body, file, log)
    : await convert(body, encoding, file, log);
  const nul = text.indexOf("\0");
  if (nul < 0) return text;
  throw new MxdevError({
    code: "unreadable-text",
    message: "this holds NUL bytes: it is binary, or UTF-16 without a byte order mark",
    place: { file, line: lineAt(text, nul) },
    hint: "Save the file as UTF-8.",
  });
}

async function decodeUtf8(bytes: Buffer, file: string, log: Log): Promise<string> {
  const text = bytes.toString("utf8");
  if (isUtf8(bytes)) return text;
  log.warn({
    code: "legacy-encoding",
    message: "this is not UTF-8, so the file is read as Windows-1252",
    place: { file, line: lineAt(text, text.indexOf("\ufffd")) },
    hint: "Save it as UTF-8, or name its encoding in a first line such as `# coding: cp1252`.",
  });
  return convert(bytes, "windows-1252", file, log);
}

async function convert(bytes: Buffer, encoding: string, file: string, log: Log): Promise<string> {
  const { decodeAs } = await import("./code-pages.js");
  const text = decodeAs(bytes, encoding);
  if (text !== undefined) return text;
  log.warn({
    code: "unknown-encoding",
    message: `the coding line names "${encoding}", which is unknown, so the file is read as UTF-8`,
    place: { file, line: 1 },
    hint: "Correct or remove that line.",
  });
  return decodeUtf8(bytes, file, log);
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) if (text[at] === "\n" || (text[at] === "\r" && text[at + 1] !== "\n")) line++;
  return line;
}
