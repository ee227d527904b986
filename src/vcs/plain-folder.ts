import { statSync } from "node:fs";
import { basename } from "node:path";
import { MxdevError } from "../report/problem.js";
import type { Checkout } from "./contract.js";

/** `vcs = fs` fetches nothing: the folder only has to be the one that the configuration means. */
export function verifyFolder({ path, url }: Checkout, shownPath: string): void {
  if (basename(path) !== url) {
    throw new MxdevError({
      code: "invalid-value",
      message: `with vcs = fs, url must be the folder's name, "${basename(path)}", but it is "${url}"`,
      hint: "For a folder elsewhere, set `path` to it and `url` to its name.",
    });
  }
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const hint = "Create it, or set `path` to where the folder is.";
    throw new MxdevError({ code: "missing-checkout", message: `the folder ${shownPath} does not exist`, hint });
  }
}
