import { join } from "node:path";
import { displayPath } from "../files/paths.js";
import { isFile, listFolder, readText } from "../files/read-file.js";
import { normalizeName } from "../pep508/name.js";
import { ownEnvironment, projectEnvironments } from "../python-environment/find-environments.js";
import { parseMetadata, type ReleaseMetadata } from "./metadata.js";

/** A folder such as `plone_api-2.0.dist-info`. Its name has no dash before the version. */
const METADATA_FOLDER = /^([^-]+)(?:-.*)?\.(?:dist|egg)-info$/;

/** The metadata of a package in the project's virtualenv, or else in the one that mxdev itself is installed in. */
export function readInstalledMetadata(name: string, directory: string): ReleaseMetadata | undefined {
  for (const { prefix, packageFolders } of [...projectEnvironments(directory), ownEnvironment() ?? []].flat()) {
    const path = packageFolders.flatMap((folder) => metadataFiles(name, folder)).find(isFile);
    const origin = `the metadata of ${name} in ${displayPath(directory, prefix)}`;
    if (path) return parseMetadata(readText(path) ?? "", origin);
  }
  return undefined;
}

function metadataFiles(name: string, folder: string): string[] {
  return listFolder(folder)
    .filter((entry) => normalizeName(METADATA_FOLDER.exec(entry)?.[1] ?? "") === normalizeName(name))
    .flatMap((entry) => ["METADATA", "PKG-INFO"].map((file) => join(folder, entry, file)));
}
