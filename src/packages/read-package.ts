// Reads what the package in a folder says of itself. Its code is never run.
import type { Line } from "../config/ini.js";
import { isObject, isStringArray, type JsonObject } from "../text/json.js";
import { lookUp, readToml } from "../text/toml-data.js";
import {
  asDependencies,
  asExtras,
  asName,
  asSpecifiers,
  asVersion,
  type Dependency,
  findInvalidLines,
  type Metadata,
  UNKNOWN,
} from "./metadata.js";
import type { PackageFiles } from "./package-files.js";
import { hasVersionSuffix, setuptoolsMetadata } from "./setuptools-metadata.js";
import { mentionsTagReader, usesTagReader } from "./version-from-tags.js";

export interface Package extends Metadata {
  /** Whether the build takes the version from the repository's tags. */
  readonly hasVersionFromTags: boolean;
  /** Whether the folder has only a `pyproject.toml` that configures tools, as at the top of a monorepo. */
  readonly hasOnlyToolSettings: boolean;
  /** The content of `pyproject.toml`. It is empty if there is no such file. */
  readonly pyproject: JsonObject;
}

/** These read neither `setup.py` nor `setup.cfg`. Any other backend is setuptools, or most likely wraps it. */
const OTHER_BACKENDS = /^(?:poetry|flit|hatchling|pdm|maturin|mesonpy|scikit_build_core|uv_build|pbr)/;

/** Undefined if the folder holds no Python project. Throws if a file cannot be read, or is not valid TOML. */
export function readPackage(files: PackageFiles): Package | undefined {
  const [toml, script] = [files.read("pyproject.toml"), files.read("setup.py")];
  if (toml === undefined && script === undefined) return undefined;
  const pyproject = toml === undefined ? {} : readToml(toml, files.shown("pyproject.toml"));
  const usesSetuptools = !OTHER_BACKENDS.test(String(lookUp(pyproject, "build-system", "build-backend")));
  const hasSetupFiles = script !== undefined || files.read("setup.cfg") !== undefined;
  const fromBackend = (): Metadata => {
    if (usesSetuptools && hasSetupFiles) return setuptoolsMetadata(files);
    return { ...UNKNOWN, name: asName(lookUp(pyproject, "tool", "poetry", "name")) };
  };
  const metadata = isObject(pyproject.project) ? projectMetadata(pyproject, files, fromBackend) : fromBackend();
  const isStatic = lookUp(pyproject, "project", "version") !== undefined;
  const mayUseTags = !isStatic && mentionsTagReader(`${toml}\n${script}`);
  const isVersionDoubtful = mayUseTags || (usesSetuptools && hasVersionSuffix(files));
  return {
    ...metadata,
    version: isVersionDoubtful ? undefined : metadata.version,
    hasVersionFromTags: mayUseTags && metadata.version === undefined && usesTagReader(pyproject, script, hasSetupFiles),
    hasOnlyToolSettings: !hasSetupFiles && hasOnlyToolSettings(pyproject),
    pyproject,
  };
}

function hasOnlyToolSettings(pyproject: JsonObject): boolean {
  const { tool, project, "build-system": build } = pyproject;
  return !project && !build && isObject(tool) && !tool.poetry && !tool.setuptools;
}

/** The `[project]` table decides, except about the fields that it lists as `dynamic`. */
function projectMetadata(pyproject: JsonObject, files: PackageFiles, fromBackend: () => Metadata): Metadata {
  const field = (key: string): unknown => lookUp(pyproject, "project", key);
  const listed = field("dynamic");
  const dynamic = isStringArray(listed) ? listed : [];
  const backend = dynamic.length > 0 ? fromBackend() : UNKNOWN;

  /** `[tool.setuptools.dynamic]` may say where a dynamic field comes from, as in `{ file = "requirements.txt" }`. */
  function read<T>(key: string, convert: (value: unknown) => T | undefined, otherwise: T | undefined): T | undefined {
    if (!dynamic.includes(key)) return convert(field(key));
    const directive = lookUp(pyproject, "tool", "setuptools", "dynamic", key);
    return directive === undefined ? otherwise : convert(directive);
  }
  const namedLines = (directive: unknown): Line[] | undefined => {
    const names = [lookUp(directive, "file")].flat();
    return isStringArray(names) ? files.lines(names) : undefined;
  };
  const place = { file: files.shown("pyproject.toml") };
  const linesOf = (value: unknown): Line[] | undefined =>
    isStringArray(value) ? value.map((text) => ({ text, place })) : namedLines(value);
  const dependencies = (value: unknown = []): Dependency[] | undefined => {
    const lines = linesOf(value);
    return lines && asDependencies(lines);
  };
  const extras = (table: unknown = {}): Metadata["extras"] =>
    isObject(table)
      ? asExtras(Object.entries(table).map(([name, list]) => [name, () => dependencies(list)]))
      : undefined;
  const version = (value: unknown): string | undefined =>
    asVersion(
      namedLines(value)
        ?.map(({ text }) => text)
        .join("\n") ?? value,
    );
  const needs = read("dependencies", dependencies, backend.dependencies);
  const isLeftToPoetry = !field("dependencies") && lookUp(pyproject, "tool", "poetry", "dependencies") !== undefined;
  return {
    name: asName(field("name")),
    version: read("version", version, backend.version),
    requiresPython: read("requires-python", (value = "") => asSpecifiers(value), backend.requiresPython),
    dependencies: isLeftToPoetry ? undefined : needs,
    mayNeedMore: needs === backend.dependencies && backend.mayNeedMore,
    invalidLines: needs
      ? []
      : read("dependencies", (list) => findInvalidLines(linesOf(list) ?? []), backend.invalidLines),
    extras: read("optional-dependencies", extras, backend.extras),
  };
}
