import { isPackageName, normalizeName } from "../pep508/name.js";
import { parseRequirement, type Requirement } from "../pep508/requirement.js";
import type { Place } from "../report/problem.js";
import { excerpt } from "../report/text.js";
import type { Line } from "./ini.js";
import type { SETTINGS } from "./schema.js";
import type { ConfigurationProblems, Option, SectionReader } from "./section-reader.js";
import type { InstallMode } from "./value-types.js";

/** `text` is the requirement, without any hashes. */
export interface Override extends Line {
  readonly requirement: Requirement;
  /** The `--hash` options that follow the requirement, or an empty text. */
  readonly hashes: string;
}

interface Ignore extends Line {
  /** The package's normalised name. */
  readonly key: string;
}

export interface Settings {
  /** The `requirements-in` setting. It is undefined when the default applies. */
  readonly requirementsIn: Option<string> | undefined;
  readonly requirementsOut: string;
  readonly constraintsOut: string;
  readonly defaultTarget: string;
  readonly defaultInstallMode: InstallMode;
  readonly defaultUse: boolean;
  readonly defaultUpdate: boolean;
  readonly defaultFilter: string | undefined;
  readonly threads: number;
  readonly smartThreading: boolean;
  readonly offline: boolean;
  readonly overrides: readonly Override[];
  /** Where the `version-overrides` that applies is set, if anywhere. */
  readonly overridesPlace: Place | undefined;
  readonly ignores: readonly Ignore[];
  readonly mainPackage: readonly Line[];
  readonly hooks: readonly Line[];
  /** The `python-hooks` setting. When it is undefined, Python starts only where a hook is installed or suspected. */
  readonly pythonHooks: boolean | undefined;
  readonly uvConstraintDependencies: boolean;
  /** Every key of [settings], for hooks. */
  readonly texts: ReadonlyMap<string, string>;
}

const DEFAULT_THREADS = 24;

export function readSettings(reader: SectionReader<typeof SETTINGS>, reported: ConfigurationProblems): Settings {
  const hooks = reader.get("hooks");
  if (hooks?.isRemote) reader.reject(hooks.place, "a remote file cannot name a hook", "Set `hooks` in a local file.");
  const overrides = reader.get("version-overrides");
  return {
    requirementsIn: reader.get("requirements-in"),
    requirementsOut: reader.get("requirements-out")?.value ?? "requirements-mxdev.txt",
    constraintsOut: reader.get("constraints-out")?.value ?? "constraints-mxdev.txt",
    defaultTarget: reader.get("default-target")?.value ?? "sources",
    defaultInstallMode: reader.get("default-install-mode")?.value ?? "editable",
    defaultUse: reader.get("default-use")?.value ?? true,
    defaultUpdate: reader.get("default-update")?.value ?? true,
    defaultFilter: reader.get("default-filter")?.value,
    threads: reader.get("threads")?.value || DEFAULT_THREADS,
    smartThreading: reader.get("smart-threading")?.value ?? true,
    offline: reader.get("offline")?.value ?? false,
    overrides: readOverrides(overrides?.value ?? [], reported),
    overridesPlace: overrides?.place,
    ignores: readIgnores(reader.get("ignores")?.value ?? [], reported),
    mainPackage: reader.get("main-package")?.value ?? [],
    hooks: hooks && !hooks.isRemote ? hooks.value : [],
    pythonHooks: reader.get("python-hooks")?.value,
    uvConstraintDependencies: reader.get("uv-constraint-dependencies")?.value ?? true,
    texts: reader.texts(),
  };
}

/** Of two lines for one name and marker, the later wins. */
function readOverrides(lines: readonly Line[], { warnings }: ConfigurationProblems): Override[] {
  const overrides = new Map<string, Override>();
  for (const line of withHashesJoined(lines)) {
    const [text = "", hashes = ""] = line.text.split(/\s+(--hash\b.*)/s);
    const isValid = /^(?:--hash[= ]\w+:\w+(?:\s+|$))*$/.test(hashes);
    // A line that ends in a backslash is refused, because pip would join it to the next override in the output.
    const requirement = isValid && !text.endsWith("\\") ? parseRequirement(text) : undefined;
    if (requirement) {
      overrides.set(`${requirement.key};${requirement.markerKey}`, { text, place: line.place, requirement, hashes });
      continue;
    }
    warnings.push({
      code: "invalid-override",
      message: `the override "${excerpt(line.text)}" is not a requirement, and is skipped`,
      place: line.place,
      hint: "Write one a line, such as name==1.0.",
    });
  }
  return [...overrides.values()];
}

/** Compiled requirements put each hash on a line of its own, after a backslash, and people paste them like that. */
function withHashesJoined(lines: readonly Line[]): Line[] {
  const joined: Line[] = [];
  for (const line of lines) {
    const previous = line.text.startsWith("--hash") ? joined.pop() : undefined;
    joined.push(previous ? { ...previous, text: `${previous.text.replace(/ ?\\$/, "")} ${line.text}` } : line);
  }
  return joined;
}

function readIgnores(lines: readonly Line[], { warnings }: ConfigurationProblems): Ignore[] {
  return lines.flatMap(({ text, place }) => {
    if (isPackageName(text)) return { text, place, key: normalizeName(text) };
    const message = `"${excerpt(text)}" in ignores is not a package name, and is skipped`;
    warnings.push({ code: "invalid-ignore", message, place, hint: "Write one name a line, without a version." });
    return [];
  });
}
