import { pathToFileURL } from "node:url";

/** This is a bundle of its own, because `import()` does not work in code that starts from stored bytecode. */
export function importModule(path: string): Promise<unknown> {
  return import(pathToFileURL(path).href);
}
