// On Linux a file name is any sequence of bytes. Decoding it as UTF-8 would replace the invalid ones, and the file could
// then not be found again. So, as in Python, such a byte becomes a lone surrogate: 0xE9 is U+DCE9.
import { isUtf8 } from "node:buffer";

const SURROGATE_OFFSET = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** Decodes a name, or a text with names in it, so that `encodeNames` gives the same bytes back. */
export function decodeNames(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (characters) => {
    const piece = Buffer.from(characters, "latin1");
    if (isUtf8(piece)) return piece.toString();
    return Array.from(piece, (byte) => String.fromCharCode(SURROGATE_OFFSET + byte)).join("");
  });
}

/** The form to give to the file system or to a program. An ordinary text stays as it is. */
export function encodeNames(text: string): string | Buffer {
  if (!ESCAPED_BYTE.test(text)) return text;
  const pieces = text
    .split(ESCAPED_BYTE)
    .map((piece, index) => (index % 2 ? Buffer.of(piece.charCodeAt(0) - SURROGATE_OFFSET) : Buffer.from(piece)));
  return Buffer.concat(pieces);
}
