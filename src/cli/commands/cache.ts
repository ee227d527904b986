import { count } from "../../report/text.js";
import { cacheFolder, emptyCache } from "../../vcs/git/clone-cache/folder.js";
import { type Invocation, usageError } from "../arguments.js";
import { print } from "../terminal.js";

export async function cacheCommand({ operands: [action], log }: Invocation): Promise<number> {
  if (action === "dir") print(`${cacheFolder()}\n`);
  else if (action === "clean") log.info("summary", `Removed ${count(emptyCache(), "clone")} from ${cacheFolder()}.`);
  else throw usageError("usage: mxdev cache dir|clean");
  return 0;
}
