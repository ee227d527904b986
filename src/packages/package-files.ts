import { join, posix, resolve } from "node:path";
import type { Line } from "../config/ini.js";
import { isWithin } from "../files/paths.js";
import { isFile, readBytes } from "../files/read-file.js";
import { utf8Text } from "../text/decode.js";

/** Reads the files of one package's folder, each once. */
export class PackageFiles {
  /** The text of each file that was asked for, by its absolute path. It is undefined for one that does not exist. */
  readonly texts = new Map<string, string | undefined>();
  readonly #folder: string;
  readonly #shownFolder: string;

  constructor(folder: string, shownFolder: string) {
    this.#folder = folder;
    this.#shownFolder = shownFolder;
  }

  /** The file's path for messages. */
  shown(name: string): string {
    return posix.join(this.#shownFolder, name);
  }

  read(name: string): string | undefined {
    const path = join(this.#folder, name);
    if (!this.texts.has(path)) {
      const bytes = isFile(path) ? readBytes(path, this.shown(name), "limited") : undefined;
      this.texts.set(path, bytes && utf8Text(bytes).replace(/^\ufeff/, ""));
    }
    return this.texts.get(path);
  }

  /** The lines of these files that are not blank. Undefined if one is missing, or lies outside the folder. */
  lines(names: readonly string[]): Line[] | undefined {
    const lines = names.map((name) =>
      (isWithin(this.#folder, resolve(this.#folder, name)) ? this.read(name) : undefined)
        ?.split(/\r?\n/)
        .map((text, index) => ({ text, place: { file: this.shown(name), line: index + 1 } })),
    );
    return lines.every((each) => each !== undefined)
      ? lines.flat().filter(({ text }) => text.trim() !== "")
      : undefined;
  }
}
