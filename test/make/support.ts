import { chmodSync } from "node:fs";
import { BIN } from "../support/programs.js";

/** A folder whose `mxdev` is ours, and a function that gives the arguments of each call so far. */
export function recordingMxdev(box) {
  const [folder, record] = [box.path("../ours"), box.path("../calls")];
  const script = `#!/bin/sh\necho "$*" >> '${record}'\nexec '${process.execPath}' '${BIN}' "$@"\n`;
  box.write({ [`${folder}/mxdev`]: script, [record]: "" });
  chmodSync(`${folder}/mxdev`, 0o755);
  return { folder, calls: () => box.active(record) };
}
