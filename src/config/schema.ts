// Every option, declared once. These tables drive parsing, validation and "did you mean".
import * as type from "./value-types.js";

export const SETTINGS_SECTION = "settings";

export const SETTINGS = {
  include: type.list,
  "requirements-in": type.text,
  "requirements-out": type.nonEmptyText,
  "constraints-out": type.nonEmptyText,
  "default-target": type.text,
  "default-install-mode": type.installMode,
  "default-use": type.boolean,
  "default-update": type.boolean,
  "default-filter": type.argument,
  threads: type.wholeNumber,
  "smart-threading": type.boolean,
  offline: type.boolean,
  "version-overrides": type.list,
  ignores: type.list,
  "main-package": type.list,
  "uv-constraint-dependencies": type.boolean,
  hooks: type.list,
  "python-hooks": type.boolean,
} as const;

export const SOURCE_OPTIONS = {
  url: type.argument,
  vcs: type.nonEmptyText,
  branch: type.argument,
  rev: type.argument,
  revision: type.argument,
  extras: type.extras,
  subdirectory: type.text,
  target: type.text,
  path: type.nonEmptyText,
  "install-mode": type.installMode,
  use: type.boolean,
  update: type.boolean,
  pushurl: type.argumentList,
  depth: type.wholeNumber,
  filter: type.text,
  sparse: type.folders,
  submodules: type.oneOf("always", "checkout", "recursive", "never"),
  newest_tag: type.boolean,
  newest_tag_prefix: type.text,
  newest_tag_mask: type.text,
} as const;

/** The settings whose lines go into the output files. */
export const COPIED_TO_OUTPUTS: readonly string[] = ["version-overrides", "main-package"];

export function isSettings(sectionName: string): boolean {
  return sectionName.toLowerCase() === SETTINGS_SECTION;
}

export function isOption(key: string): boolean {
  return Object.hasOwn(SETTINGS, key.toLowerCase()) || Object.hasOwn(SOURCE_OPTIONS, key.toLowerCase());
}
