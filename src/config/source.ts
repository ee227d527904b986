import { isAbsolute, join, resolve } from "node:path";
import { displayPath, isWithin, relativePath, withForwardSlashes } from "../files/paths.js";
import { isPackageName, normalizeName } from "../pep508/name.js";
import type { Place } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { hasUnprintable } from "../report/text.js";
import type { Checkout } from "../vcs/contract.js";
import { isLocalPath } from "../vcs/repository-url.js";
import type { SOURCE_OPTIONS } from "./schema.js";
import type { ConfigurationProblems, Option, SectionReader } from "./section-reader.js";
import type { Settings } from "./settings.js";
import { parseSourceUrl, type SourceUrl, withPegRevision } from "./source-url.js";
import { type InstallMode, normalizeFolder } from "./value-types.js";

/** A source in use. */
export interface Source extends Checkout {
  /** The package's normalised name. */
  readonly key: string;
  readonly vcs: string;
  /** The path for messages and outputs. It is relative, unless an absolute path outside the project was configured. */
  readonly shownPath: string;
  /** The `url` option with each `${env:NAME}` unexpanded, if it has any. */
  readonly urlTemplate: string | undefined;
  /** The `path` option, if it is set. */
  readonly writtenPath: string | undefined;
  readonly subdirectory: string;
  readonly extras: readonly string[];
  readonly installMode: InstallMode;
  readonly update: boolean;
  /** Under `--locked`, `ref` is the lock's revision, and this holds the ref that the configuration has. */
  readonly withoutLock?: Pick<Checkout, "ref">;
  readonly places: { readonly section: Place; readonly url: Place; readonly ref: Place };
}

export interface ReadingContext {
  readonly directory: string;
  readonly settings: Settings;
  readonly vcsNames: readonly string[];
  readonly reported: ConfigurationProblems;
}

type Reader = SectionReader<typeof SOURCE_OPTIONS>;

/** Returns undefined for a section without a valid URL. After any other fault it still returns the source. */
export function readSource(reader: Reader, context: ReadingContext): Source | undefined {
  const { directory, settings } = context;
  const { name, place } = reader.section;
  const url = reader.get("url");
  const parsed = parseSourceUrl(url?.value ?? "");
  const vcs = readVcs(reader, parsed, context.vcsNames);
  const address = vcs === "svn" || vcs === "gitsvn" ? withPegRevision(parsed) : parsed;
  const ref = readRef(reader, address, url?.place ?? place, context.reported);
  const target = reader.get("target")?.value ?? settings.defaultTarget;
  const location = readPath(reader, target, directory);
  const options = {
    subdirectory: reader.get("subdirectory")?.value || address.subdirectory || "",
    extras: reader.get("extras")?.value ?? address.extras ?? [],
    installMode: reader.get("install-mode")?.value ?? settings.defaultInstallMode,
    update: reader.get("update")?.value ?? settings.defaultUpdate,
    pushUrls: (reader.get("pushurl")?.value ?? []).map((written) => parseSourceUrl(written).url),
    depth: (reader.get("depth")?.value ?? defaultDepth(context.reported)) || undefined,
    filter: (reader.get("filter")?.value ?? settings.defaultFilter) || undefined,
    submodules: reader.get("submodules")?.value ?? "always",
    newestTagPrefix: reader.get("newest_tag")?.value
      ? (reader.get("newest_tag_prefix")?.value ?? reader.get("newest_tag_mask")?.value ?? "")
      : undefined,
  };
  if (!url) return undefined;
  if (/^-|^[\w+]+:\/\/(?:[^/]*@)?-|^[^/]*@-/.test(address.url) || hasUnprintable(options.subdirectory)) {
    return reader.reject(url.place, `url is "${url.value}", which is not safe to pass on`, "Correct the URL.");
  }
  if (options.installMode !== "skip" && !isPackageName(name)) {
    const message = `[${name}] is not a package name, so no pin is disabled for it`;
    context.reported.warnings.push({
      code: "invalid-name",
      message,
      place,
      hint: "Name the section after the package.",
    });
  }
  const defaults = { branch: "main", extras: "", subdirectory: options.subdirectory, target };
  const filledIn = { name, vcs, "install-mode": options.installMode, path: location.shownPath };
  return {
    name,
    key: normalizeName(name),
    vcs,
    url: vcs !== "fs" && isLocalPath(address.url) ? resolve(directory, address.url) : address.url,
    urlTemplate: url.template?.written,
    sparse: readSparse(reader, vcs, options.subdirectory, context.reported),
    ref: ref?.value,
    isPinned: ref?.isPinned ?? false,
    ...location,
    ...options,
    options: { ...defaults, ...Object.fromEntries(reader.texts()), ...filledIn },
    places: { section: place, url: url.place, ref: ref?.place ?? place },
  };
}

/** The package's own folder is always among the folders, since it could not be installed otherwise. */
function readSparse(
  reader: Reader,
  vcs: string,
  subdirectory: string,
  { warnings }: ConfigurationProblems,
): string[] | undefined {
  const option = reader.get("sparse");
  if (!option) return undefined;
  if (vcs === "git") return [...new Set([...option.value, normalizeFolder(subdirectory) ?? []].flat())].sort();
  const message = `[${reader.section.name}] sparse has no effect with vcs = ${vcs}`;
  warnings.push({ code: "invalid-value", message, place: option.place, hint: "Remove it: only git has this." });
  return undefined;
}

function defaultDepth({ warnings }: ConfigurationProblems): number {
  const typed = process.env.GIT_CLONE_DEPTH?.trim() ?? "";
  if (/^\d{0,9}$/.test(typed)) return Number(typed);
  const message = `GIT_CLONE_DEPTH is "${typed}", and has no effect`;
  warnings.push({ code: "invalid-value", message, hint: "Use a whole number." });
  return 0;
}

function readVcs(reader: Reader, address: SourceUrl, known: readonly string[]): string {
  const option = reader.get("vcs");
  if (!option) return address.vcs ?? "git";
  const vcs = [option.value, option.value.toLowerCase()].find((name) => known.includes(name));
  if (vcs) return vcs;
  const hint = didYouMean(option.value, known) ?? `Use one of: ${known.join(", ")}.`;
  reader.reject(option.place, `vcs is "${option.value}"`, hint);
  return option.value;
}

type Ref = Pick<Option<string>, "value" | "place"> & { readonly isPinned: boolean };

function readRef(
  reader: Reader,
  address: SourceUrl,
  urlPlace: Place,
  { warnings }: ConfigurationProblems,
): Ref | undefined {
  const [branch, short, long] = [reader.get("branch"), reader.get("rev"), reader.get("revision")];
  const revision = short ?? long;
  if (short && long && short.value !== long.value) reader.reject(long.place, "has both rev and revision", "Keep one.");
  const isRivalled = revision && branch && branch.value !== "main";
  if (isRivalled && revision.layer === branch.layer) {
    reader.reject(revision.place, `has both a revision and the branch "${branch.value}"`, "Keep one of the two.");
  }
  // Between two files, the later one decides. So a `branch` in mx.local.ini holds when the team adds a `rev`.
  const option = isRivalled && branch.layer > revision.layer ? branch : (revision ?? branch);
  // In another file than the URL, the option is there to overrule it.
  if (option && address.ref && address.ref !== option.value && option.place.file === urlPlace.file) {
    const message = `[${reader.section.name}] "${option.value}" is used, not the @${address.ref} in the url`;
    warnings.push({ code: "two-refs", message, place: option.place, hint: "Keep one of the two." });
  }
  if (option) return { ...option, isPinned: option === revision };
  if (address.ref?.startsWith("-"))
    return reader.reject(urlPlace, "has a ref that starts with a dash", "Remove the dash.");
  return address.ref === undefined
    ? undefined
    : { value: address.ref, place: urlPlace, isPinned: address.isPinned ?? false };
}

function readPath(
  reader: Reader,
  target: string,
  directory: string,
): Pick<Source, "path" | "shownPath" | "writtenPath"> {
  const { name, place } = reader.section;
  const given = reader.get("path")?.value;
  const written = given ?? join(target, name);
  const [path, folder] = [resolve(directory, written), resolve(directory, target)];
  if (hasUnprintable(name)) reader.reject(place, "has a control character in its name", "Type the name again.");
  if (given === undefined && (isAbsolute(name) || path === folder || !isWithin(folder, path))) {
    reader.reject(
      place,
      "has a name that leads out of its target",
      "Name the section after the package, and set `path`.",
    );
  }
  const shownPath = isAbsolute(written)
    ? displayPath(directory, path)
    : withForwardSlashes(relativePath(directory, path));
  return { path, shownPath: shownPath || ".", writtenPath: given };
}

/** The folder that holds the package, as `shownPath` spells it. */
export function packageFolder({ shownPath, subdirectory }: Pick<Source, "shownPath" | "subdirectory">): string {
  return withForwardSlashes(join(shownPath, subdirectory)).replace(/(?<=.)\/$/, "");
}
