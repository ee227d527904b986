// Paths are relative to the working directory, and not to the configuration. So `-c ../../mx.ini` gets checkouts of its
// own, which is rarely what was meant.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import type { Source } from "../config/source.js";
import { isWithin, physicalPath } from "../files/paths.js";
import type { Session } from "../session.js";

export function warnOfSubfolder(configuration: string, sources: readonly Source[], { directory, log }: Session): void {
  if (configuration.includes("://") || dirname(configuration) === ".") return;
  const [here, above] = [physicalPath(directory), physicalPath(dirname(resolve(directory, configuration)))];
  if (above === here || !isWithin(above, here)) return;
  const movable = sources.filter(({ vcs, shownPath }) => vcs !== "fs" && shownPath !== "." && !isAbsolute(shownPath));
  const missing = movable.filter(({ path }) => !existsSync(path));
  const isInCheckout = movable.some(({ shownPath }) => isWithin(resolve(above, shownPath), here));
  if (!isInCheckout && missing.length === 0) return;
  const problem = {
    code: "subfolder",
    message: `checkouts and outputs go below this folder, and not beside ${configuration}`,
    hint: `To work on the project in ${relative(here, above)}, run mxdev there, or leave out -c.`,
  };
  // A first run from a subfolder may be on purpose, and then must not fail --strict.
  if (isInCheckout || missing.some(({ shownPath }) => existsSync(resolve(above, shownPath)))) log.warn(problem);
  else log.emit({ level: "warn", ...problem });
}
