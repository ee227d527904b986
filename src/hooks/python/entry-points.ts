// Reads from an environment's package metadata which hooks it has, so that Python starts only where there is one.
import { join } from "node:path";
import { listFolder, readText } from "../../files/read-file.js";
import { type Environment, isReadable } from "../../python-environment/find-environments.js";

/** Python mxdev's own hook. mxdev has a uv hook in its place. */
const REPLACED_HOOK = "mxdev.uv:";

/** The hooks' entry points, such as `mxmake.hook:Hook`. */
export function installedHooks({ packageFolders }: Environment): string[] {
  return packageFolders
    .flatMap(entryPointFiles)
    .flatMap((path) => hooksIn(readText(path) ?? ""))
    .filter((entryPoint) => !entryPoint.startsWith(REPLACED_HOOK));
}

function entryPointFiles(folder: string): string[] {
  return listFolder(folder)
    .filter((name) => /(?:\.dist-info|\.egg-info|^EGG-INFO)$/.test(name))
    .map((name) => join(folder, name, "entry_points.txt"))
    .filter(isReadable);
}

function hooksIn(entryPoints: string): string[] {
  const sections = entryPoints.split(/^[ \t]*\[/m).filter((section) => section.startsWith("mxdev]"));
  const lines = sections.flatMap((section) => [...section.matchAll(/^[ \t]*hook[ \t]*=(.*)$/gm)]);
  return lines.map(([, value = ""]) => value.trim());
}
