import iconv from "iconv-lite";

/** Encodings of bytes that iconv-lite knows too. No text file is in one of these. */
const NOT_TEXT = /^(?:base64|hex)$/i;

/** Undefined when the encoding is unknown. */
export function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  return iconv.encodingExists(encoding) && !NOT_TEXT.test(encoding) ? iconv.decode(bytes, encoding) : undefined;
}
