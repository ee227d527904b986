import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import type { Hook, Package } from "mxdev";
import { listAt, withList } from "./jsonc.js";

/** Ends the name of each folder of ours, which tells it and its import paths from the user's. */
const MARK = " (mxdev)";
const FOLDERS = ["folders"];
const IMPORT_PATHS = ["settings", "python.analysis.extraPaths"];

const hook: Hook = {
  namespace: "vscode",
  files({ configuration }, { directory }) {
    const file = resolve(directory, configuration.hooks.vscode?.file || "mxdev.code-workspace");
    const fromFile = (path: string): string => between(dirname(file), resolve(directory, path));
    const packages = Object.values(configuration.packages);
    // Several packages may share a checkout, which is then named after the first.
    const folderName = ({ path }: Package): string => `${packages.find((other) => other.path === path)?.name}${MARK}`;
    const folders = new Map(packages.map((source) => [folderName(source), fromFile(source.path)]));
    const importPaths = packages
      .filter((source) => source["install-mode"] !== "skip")
      .map((source) => `\${workspaceFolder:${folderName(source)}}/${importRoot(source, directory)}`);

    const starter = `${JSON.stringify({ folders: [{ path: fromFile(".") }], settings: {} }, null, 2)}\n`;
    let text = existsSync(file) ? readFileSync(file, "utf8") : starter;
    try {
      text = withOurs(
        text,
        FOLDERS,
        [...folders].map(([name, path]) => ({ name, path })),
      );
      return { [file]: withOurs(text, IMPORT_PATHS, importPaths) };
    } catch (cause) {
      if (!(cause instanceof SyntaxError)) throw cause;
      throw new Error(`${between(directory, file)} is not a valid workspace: ${cause.message}`, { cause });
    }
  },
};
export default hook;

function withOurs(text: string, keys: readonly string[], ours: readonly unknown[]): string {
  const present = listAt(text, keys);
  const wanted = [...present.filter((entry) => !JSON.stringify(entry).includes(MARK)), ...ours];
  return JSON.stringify(wanted) === JSON.stringify(present) ? text : withList(text, keys, wanted);
}

/** Relative to the checkout. */
function importRoot({ path, subdirectory }: Package, directory: string): string {
  const checkout = resolve(directory, path);
  const source = join(checkout, subdirectory, "src");
  return between(checkout, existsSync(source) ? source : dirname(source));
}

function between(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/") || ".";
}
