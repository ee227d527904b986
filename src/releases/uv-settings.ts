// uv's settings for indexes. Its variables beat the project's settings, which beat the user's and the system's.
import { homedir } from "node:os";
import { join } from "node:path";
import { readText } from "../files/read-file.js";
import { normalizeName } from "../pep508/name.js";
import { isReadable } from "../python-environment/find-environments.js";
import { isObject, type JsonObject, stringOrNothing } from "../text/json.js";
import { lookUp, readToml } from "../text/toml-data.js";
import type { IndexSettings } from "./pip-settings.js";

export function uvIndexSettings(name: string, directory: string): IndexSettings {
  const project = lookUp(readTomlFile(join(directory, "pyproject.toml")), "tool", "uv");
  const tables = settingsTables(project, directory).flatMap((table) => [lookUp(table, "pip"), table]);
  const all = (key: string): unknown[] => tables.flatMap((table) => lookUp(table, key) ?? []);
  const texts = (key: string): string[] => all(key).flatMap((value) => stringOrNothing(value) ?? []);
  const indexes = all("index").filter(isObject);
  const urlsOf = (isWanted: (index: JsonObject) => boolean): string[] =>
    indexes.filter(isWanted).map((index) => withLogin(stringOrNothing(index.name), stringOrNothing(index.url) ?? ""));

  const assigned = assignedIndexName(name, project);
  const [own] = assigned === undefined ? [] : urlsOf((index) => index.name === assigned);
  if (own) return { main: own, extra: [], findLinks: [], isDisabled: false };
  const isGeneral = ({ explicit, format }: JsonObject): boolean => explicit !== true && format !== "flat";
  return {
    main: [
      ...urlsIn("UV_DEFAULT_INDEX", "UV_INDEX_URL"),
      ...urlsOf((index) => index.default === true),
      ...texts("index-url"),
    ][0],
    extra: [
      ...urlsIn("UV_INDEX", "UV_EXTRA_INDEX_URL"),
      ...urlsOf((index) => isGeneral(index) && index.default !== true),
      ...texts("extra-index-url"),
    ],
    findLinks: [
      ...(process.env.UV_FIND_LINKS?.split(",").filter(Boolean) ?? []),
      ...urlsOf(({ format }) => format === "flat"),
      ...texts("find-links"),
    ],
    isDisabled: all("no-index")[0] === true,
  };
}

/** A `uv.toml` in the project takes the place of `[tool.uv]`. */
function settingsTables(project: unknown, directory: string): unknown[] {
  const { UV_CONFIG_FILE, UV_NO_CONFIG, XDG_CONFIG_HOME, APPDATA } = process.env;
  if (UV_CONFIG_FILE) return [readTomlFile(UV_CONFIG_FILE)];
  if (/^(?:1|y|yes|t|true|on)$/i.test(UV_NO_CONFIG ?? "")) return [];
  const user = join(APPDATA || XDG_CONFIG_HOME || join(homedir(), ".config"), "uv", "uv.toml");
  return [readTomlFile(join(directory, "uv.toml")) ?? project, readTomlFile(user), readTomlFile("/etc/uv/uv.toml")];
}

function readTomlFile(path: string): JsonObject | undefined {
  return isReadable(path) ? readToml(readText(path) ?? "", path) : undefined;
}

/** The index that `[tool.uv.sources]` ties the package to. */
function assignedIndexName(name: string, project: unknown): unknown {
  const sources = lookUp(project, "sources");
  const [, entry] =
    Object.entries(isObject(sources) ? sources : {}).find(([key]) => normalizeName(key) === normalizeName(name)) ?? [];
  return lookUp([entry].flat()[0], "index");
}

/** Each variable holds URLs with spaces between them. A URL may follow its index's name, as in `name=URL`. */
function urlsIn(...variables: string[]): string[] {
  return variables
    .flatMap((variable) => process.env[variable]?.split(/\s+/).filter(Boolean) ?? [])
    .map((word) => {
      const [, name, url = word] = /^([\w.-]+)=(.*)$/.exec(word) ?? [];
      return withLogin(name, url);
    });
}

/** uv takes a named index's login from UV_INDEX_NAME_USERNAME and UV_INDEX_NAME_PASSWORD. */
function withLogin(indexName: string | undefined, url: string): string {
  const prefix = `UV_INDEX_${indexName?.toUpperCase().replace(/[^A-Z0-9]/g, "_")}`;
  const [user = "", password = ""] = [process.env[`${prefix}_USERNAME`], process.env[`${prefix}_PASSWORD`]];
  if (indexName === undefined || user + password === "") return url;
  return url.replace(
    /^https?:\/\/(?![^/]*@)/,
    (start) => `${start}${encodeURIComponent(user)}:${encodeURIComponent(password)}@`,
  );
}
