// Applies a switch to the texts of the shared configuration and of mx.local.ini. Nothing here touches the disk.
import type { Configuration } from "../config/configuration.js";
import { hasOption, removeEmptySection, removeOption, setOption } from "../config/edit-ini.js";
import type { Source } from "../config/source.js";
import { MxdevError } from "../report/problem.js";
import { redact } from "../report/redact.js";
import { asOptionValue, type Switch } from "./switch.js";

export interface Texts {
  readonly shared: string;
  readonly local: string;
}

export interface Configurations {
  /** The configuration without mx.local.ini. */
  readonly shared: Configuration;
  /** The configuration with it. */
  readonly own: Configuration;
}

type Options = ReadonlyMap<string, string>;

const REF_OPTIONS = ["branch", "rev", "revision", "newest_tag"];
/** What others need in order to get the same checkout. */
const SHAREABLE_OPTIONS = ["url", "vcs", "subdirectory", "branch", "rev", "revision"];

export function editLocal(texts: Texts, wanted: Switch, { shared, own }: Configurations): Texts {
  const { name } = wanted;
  const inherited = findSection(name, shared);
  if (isBackAtShared(wanted, inherited, texts.local)) {
    // An override that repeats the shared URL or ref would stop `lock`, and hide the team's next change of it.
    const cleared = ["url", ...REF_OPTIONS].reduce((rest, key) => removeOption(rest, name, key), texts.local);
    const local = setOptions(cleared, name, optionsFor({ ...wanted, url: undefined, ref: undefined }, [own]));
    return { ...texts, local: local === texts.local ? local : removeEmptySection(local, name) };
  }
  let local = setOptions(texts.local, name, optionsFor(wanted, [own]));
  // An empty value overrules one from another file.
  for (const key of rivalRefOptions(wanted)) {
    const isInherited = isSet(inherited, key) || (isSet(wanted.source, key) && !hasOption(local, name, key));
    local = isInherited ? setOption(local, name, key, "") : removeOption(local, name, key);
  }
  return { ...texts, local };
}

/** Whether the wanted URL and ref would apply if mx.local.ini set neither. A file that it includes may set others. */
function isBackAtShared({ name, url, ref }: Switch, inherited: Source | undefined, local: string): boolean {
  if (!ref || !inherited || hasOption(local, "settings", "include")) return false;
  const hasSharedUrl =
    url === undefined ? !hasOption(local, name, "url") : url === (inherited.urlTemplate ?? inherited.options.url);
  return hasSharedUrl && ref.value === (inherited.ref ?? (inherited.vcs === "git" ? "main" : undefined));
}

/** The same options leave mx.local.ini, where they would overrule the edit. */
export function editShared(texts: Texts, wanted: Switch, { shared, own }: Configurations): Texts {
  const { name, isOn } = wanted;
  const before = findSection(name, shared);
  if (!before && !isOn) throw notShared(name);
  const carried = before ? [] : carriedOptions(wanted, texts.local);
  const options = new Map([...carried, ...optionsFor(wanted, [shared, own])]);
  refuseCredentials(name, options.get("url") ?? "");
  let text = setOptions(texts.shared, name, options);
  for (const key of rivalRefOptions(wanted).filter((rival) => isSet(before, rival)))
    text = hasOption(text, name, key) ? removeOption(text, name, key) : setOption(text, name, key, "");
  const overruling = [...options.keys(), ...rivalRefOptions(wanted)];
  const local = overruling.reduce((rest, key) => removeOption(rest, name, key), texts.local);
  return { shared: text, local: local === texts.local ? local : removeEmptySection(local, name) };
}

/** The options in mx.local.ini that give a source another checkout than the shared configuration does. */
export function personalOptions({ name }: Switch, local: string): string[] {
  return SHAREABLE_OPTIONS.filter((key) => hasOption(local, name, key));
}

/** `use` is written only if one of these configurations has it otherwise. */
function optionsFor(wanted: Switch, configurations: readonly Configuration[]): Options {
  const { name, isOn, url, subdirectory, extras, ref } = wanted;
  const differs = configurations.some(({ sources }) => sources.some((source) => source.name === name) !== isOn);
  const options = new Map<string, string>();
  if (url !== undefined) options.set("url", asOptionValue(url));
  if (subdirectory) options.set("subdirectory", asOptionValue(subdirectory));
  if (extras) options.set("extras", extras.join(","));
  if (ref) options.set(ref.option, asOptionValue(ref.value));
  if (differs) options.set("use", String(isOn));
  return options;
}

/** The options that move with a section which only mx.local.ini has so far. They are interpolated, since its keys stay. */
function carriedOptions(wanted: Switch, local: string): [string, string][] {
  const { name, source } = wanted;
  if (!source) return [];
  const values: Readonly<Record<string, string | undefined>> = {
    ...source.options,
    url: source.urlTemplate ?? source.options.url,
  };
  return SHAREABLE_OPTIONS.filter((key) => key === "url" || hasOption(local, name, key))
    .filter((key) => !rivalRefOptions(wanted).includes(key))
    .map((key) => [key, asOptionValue(values[key] ?? "")]);
}

function rivalRefOptions({ ref }: Switch): string[] {
  return ref ? REF_OPTIONS.filter((key) => key !== ref.option) : [];
}

/** `branch = main` is the default, and yields to `rev`. */
function isSet(source: Source | undefined, key: string): boolean {
  const value = source?.options[key]?.trim() ?? "";
  return value !== "" && !(key === "branch" && value === "main");
}

function findSection(name: string, configuration: Configuration): Source | undefined {
  return [...configuration.sources, ...configuration.readUnused()].find((source) => source.name === name);
}

function setOptions(text: string, section: string, options: Options): string {
  return [...options].reduce((edited, [key, value]) => setOption(edited, section, key, value), text);
}

function refuseCredentials(name: string, url: string): void {
  const withoutVariables = url.replace(/\/\/(?:[^/@]*:)?\$\{env:[^}]+\}(?::[\w-]*)?@/, "//");
  if (redact(withoutVariables) === withoutVariables) return;
  throw new MxdevError({
    code: "credentials",
    message: `the url of [${name}] has credentials, which the shared configuration must not hold`,
    hint: "Give --url without them, or with ${env:NAME} in their place.",
  });
}

function notShared(name: string): MxdevError {
  const message = `[${name}] is only in your own configuration`;
  return new MxdevError({ code: "personal-source", message, hint: "Leave out --shared." });
}
