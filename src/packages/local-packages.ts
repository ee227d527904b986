import { dirname } from "node:path";
import { displayPath, isWithin } from "../files/paths.js";
import { normalizeName } from "../pep508/name.js";
import { type Problem, problemsOf } from "../report/problem.js";
import { lookUp } from "../text/toml-data.js";
import type { LocalPackage } from "./demand.js";
import { PackageFiles } from "./package-files.js";
import { type Package, readPackage } from "./read-package.js";
import { setuptoolsMetadata } from "./setuptools-metadata.js";

/** A folder holds a package, or has files that cannot be read, or is no Python project. */
type Content = { readonly package?: Package; readonly problems: readonly Problem[]; readonly files: PackageFiles };

/** Reads each folder's package once in a run. */
export class LocalPackages {
  readonly #directory: string;
  readonly #contents = new Map<string, Content>();

  constructor(directory: string) {
    this.#directory = directory;
  }

  /** `label` stands in for a name that the package does not tell. */
  find(folder: string, role: LocalPackage["role"], label?: string): LocalPackage | undefined {
    const found = this.#read(folder).package;
    const shownFolder = displayPath(this.#directory, folder);
    const name = found?.name ?? label;
    return (
      found && { ...found, role, label: name ?? shownFolder, key: name && normalizeName(name), folder, shownFolder }
    );
  }

  /** The package of a source whose checkout is `top`. */
  findInCheckout(folder: string, top: string, label: string): LocalPackage | undefined {
    const local = this.find(folder, "source", label);
    for (let above = folder; local && above !== top && above !== dirname(above) && isWithin(top, above); ) {
      above = dirname(above);
      const pyproject = this.#read(above).package?.pyproject;
      if (pyproject && lookUp(pyproject, "tool", "uv", "workspace"))
        return { ...local, workspaceRoot: { folder: above, pyproject } };
    }
    return local;
  }

  /** A `setup.cfg` tells the name even where pip finds no project, for want of a `setup.py` beside it. */
  nameOf(folder: string): string | undefined {
    const { package: found, problems, files } = this.#read(folder);
    return found || problems.length > 0 ? found?.name : setuptoolsMetadata(files).name;
  }

  problemsOf(folder: string): readonly Problem[] {
    return this.#read(folder).problems;
  }

  /** The text of every file that was looked for, by its path. It is undefined for one that does not exist. */
  get files(): Map<string, string | undefined> {
    return new Map([...this.#contents.values()].flatMap(({ files }) => [...files.texts]));
  }

  #read(folder: string): Content {
    const content =
      this.#contents.get(folder) ?? readContent(new PackageFiles(folder, displayPath(this.#directory, folder)));
    this.#contents.set(folder, content);
    return content;
  }
}

function readContent(files: PackageFiles): Content {
  try {
    return { package: readPackage(files), problems: [], files };
  } catch (error) {
    return { problems: problemsOf(error), files };
  }
}
