// The configuration as Python mxdev shows it to hooks, where that differs from what JavaScript hooks get.
import { isAbsolute, sep } from "node:path";
import type { Configuration } from "../../config/configuration.js";
import type { Settings } from "../../config/settings.js";
import type { Source } from "../../config/source.js";
import type { JsonObject } from "../../text/json.js";
import type { SectionValues } from "../contract.js";
import { hookConfiguration } from "../state.js";

/** The attributes of Python's `mxdev.Configuration`. */
export interface PythonValues {
  readonly settings: SectionValues;
  readonly packages: Readonly<Record<string, JsonObject>>;
  readonly hooks: Readonly<Record<string, SectionValues>>;
  readonly overrides: SectionValues;
  readonly ignore_keys: readonly string[];
}

const PYTHON_DEFAULT_THREADS = "4";

export function pythonValues(configuration: Configuration, isOffline: boolean): PythonValues {
  const { settings, hooks, overrides, ignores } = hookConfiguration(configuration, configuration, isOffline);
  return {
    settings: { ...settings, ...pythonSettings(configuration.settings) },
    packages: Object.fromEntries(configuration.sources.map((source) => [source.name, asPackage(source, isOffline)])),
    hooks,
    overrides: Object.fromEntries(overrides.map(({ name, requirement }) => [name, requirement])),
    ignore_keys: ignores,
  };
}

function pythonSettings({ texts, defaultInstallMode }: Settings): SectionValues {
  return {
    ...(!texts.has("threads") && { threads: PYTHON_DEFAULT_THREADS }),
    // This turns the old name `direct` into `editable`.
    ...(texts.has("default-install-mode") && { "default-install-mode": defaultInstallMode }),
  };
}

function asPackage(source: Source, isOffline: boolean): JsonObject {
  const { options } = source;
  const pushUrls = (options.pushurl ?? "").split("\n").flatMap((line) => line.trim() || []);
  return {
    ...(isOffline && { offline: true }),
    ...options,
    path: source.writtenPath ?? joinAsWritten(options.target ?? "", source.name),
    ...(pushUrls.length > 1 && { pushurl: pushUrls[0], pushurls: pushUrls }),
  };
}

/** Python's `os.path.join` keeps a leading `./`, which Node's `join` removes. */
function joinAsWritten(folder: string, name: string): string {
  if (folder === "" || isAbsolute(name)) return name;
  return folder.endsWith("/") || folder.endsWith(sep) ? folder + name : folder + sep + name;
}
