// Finds a project's uv workspace. A project outside any workspace counts as one with a single member.
import { dirname, join } from "node:path";
import { isFile } from "../files/read-file.js";
import type { LocalPackage } from "../packages/demand.js";
import { LocalPackages } from "../packages/local-packages.js";
import { isReadable } from "../python-environment/find-environments.js";
import { lookUp } from "../text/toml-data.js";

export interface Workspace {
  /** The folder of the one `pyproject.toml` whose pins and overrides uv applies. */
  readonly root: string;
  /** The projects of the workspace, including the one at its root. */
  readonly members: readonly LocalPackage[];
  /** The folders that `members` takes in, although they have no `pyproject.toml`. */
  readonly strayFolders: readonly string[];
}

export async function findWorkspace(directory: string): Promise<Workspace> {
  const packages = new LocalPackages(directory);
  const pyprojectIn = (folder: string): unknown =>
    isReadable(join(folder, "pyproject.toml")) && packages.find(folder, "main")?.pyproject;
  const tableIn = (folder: string): unknown => lookUp(pyprojectIn(folder), "tool", "uv", "workspace");

  async function workspaceAt(root: string): Promise<Workspace> {
    const table = tableIn(root);
    const folders = table ? await (await import("./match-members.js")).matchMembers(root, table) : [];
    const strayFolders = folders.filter((folder) => !isFile(join(folder, "pyproject.toml")));
    const members = [...new Set([root, ...folders])]
      .flatMap((folder) => (strayFolders.includes(folder) ? [] : (packages.find(folder, "main") ?? [])))
      .filter(({ pyproject }) => lookUp(pyproject, "tool", "uv", "managed") !== false);
    return { root, members, strayFolders };
  }

  // uv looks upwards as far as the first workspace or other project.
  let above = directory;
  while (
    !tableIn(above) &&
    above !== dirname(above) &&
    (above === directory || !lookUp(pyprojectIn(above), "project"))
  ) {
    above = dirname(above);
  }
  const outer = tableIn(above) ? await workspaceAt(above) : undefined;
  return outer?.members.some(({ folder }) => folder === directory) ? outer : workspaceAt(directory);
}
