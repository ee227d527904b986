import { gunzipSync, inflateSync } from "node:zlib";
import { codeOf } from "../report/problem.js";
import { LIMITS, limitExceeded } from "../text/limits.js";
import type { HttpReply } from "./client.js";
import { CutOffError } from "./exchange.js";

export function decompressed(reply: HttpReply, name: string): Buffer {
  const encoding = reply.header("content-encoding")?.toLowerCase() ?? "";
  if (!encoding.endsWith("gzip") && encoding !== "deflate") return reply.body;
  const decompress = encoding === "deflate" ? inflateSync : gunzipSync;
  try {
    return decompress(reply.body, { maxOutputLength: LIMITS.fileBytes.most });
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw limitExceeded(LIMITS.fileBytes, name);
    throw new CutOffError("the compressed reply was cut off or damaged", { cause: error });
  }
}

/** Some servers label every file as HTML, so the label alone does not decide. No requirements or INI file starts with a tag. */
export function isWebPage(text: string, contentType: string | undefined): boolean {
  const start = text.slice(0, 4096);
  if (/^\s*<[!?a-z]/i.test(start)) return true;
  return /html/i.test(contentType ?? "") && /^[^#;\n]*<\/?(?:html|head|body|form|script|div|p|a|h1)[\s>]/im.test(start);
}
