import { existsSync, lstatSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { previewSettings } from "../../config/configuration.js";
import { loadLayers, privateCompanionOf } from "../../config/layers.js";
import type { Settings } from "../../config/settings.js";
import { CACHE_FOLDER } from "../../documents/cache.js";
import { Documents, type RemotePolicy } from "../../documents/documents.js";
import { shippedFile } from "../../files/installation.js";
import { displayPath, isWithin } from "../../files/paths.js";
import { listFolder, readBytes, readText } from "../../files/read-file.js";
import { writeFiles } from "../../files/write-files.js";
import type { ReadOptions } from "../../phases/api-types.js";
import { withSession } from "../../phases/with-session.js";
import { MxdevError } from "../../report/problem.js";
import { makeWord } from "../../requirements/depfile.js";
import type { Session } from "../../session.js";
import { isWorkingCopy } from "../../vcs/working-copy.js";
import type { Invocation } from "../arguments.js";
import { usageError } from "../arguments.js";

export function initCommand({ flags, options }: Invocation): Promise<number> {
  const { configuration = "mx.ini" } = options;
  if (configuration.includes("://")) throw usageError("mxdev init needs a path for -c, not a URL");
  return withSession(options, async (session) => {
    const { directory, log } = session;
    create(configuration, () => template("mx.ini"), session);
    const settings = await sharedSettings(configuration, options, session);
    if (flags.make) create("mxdev.mk", () => makefile(configuration, settings, directory), session);
    const local = [privateCompanionOf(basename(configuration)) ?? []].flat();
    const fromMake = flags.make ? ["/.mxdev-make/", "/.venv/"] : [];
    ignore([...generatedPaths(settings, directory), ...local, ...fromMake], session);
    const hasMakefile = existsSync(join(directory, "Makefile"));
    const next = flags.make
      ? `put \`include mxdev.mk\` into ${hasMakefile ? "the" : "a"} Makefile, and run make install`
      : "run mxdev";
    log.info("next-step", `Next: add your sources to ${configuration}, then ${next}.`);
    return 0;
  });
}

/** Reads the settings without `mx.local.ini`, because the files that `init` writes get committed. */
async function sharedSettings(configuration: string, options: ReadOptions, session: Session): Promise<Settings> {
  const { directory } = session;
  const request = { configuration, assignments: options.set ?? [], directory, documents: new Documents(session) };
  const read = async (remote: RemotePolicy | "skip"): Promise<Settings> => {
    const layers = await loadLayers({ ...request, remote });
    return previewSettings(
      layers.filter(({ origin }) => origin !== "local"),
      directory,
    );
  };
  return read(options.offline || (await read("skip")).offline ? "offline" : "online");
}

function template(name: string): string {
  return readText(shippedFile("templates", name)) ?? "";
}

function makefile(configuration: string, settings: Settings, directory: string): string {
  const paths = { CONFIG: configuration, REQUIREMENTS: settings.requirementsOut, CONSTRAINTS: settings.constraintsOut };
  // Unless configured otherwise, `mbake format --check` rejects a final newline.
  return template("mxdev.mk")
    .trimEnd()
    .replace(/@(CONFIG|REQUIREMENTS|CONSTRAINTS)@/g, (_, name: keyof typeof paths) =>
      recipeWord(displayPath(directory, resolve(directory, paths[name]))),
    );
}

/** A path in a Makefile's recipe is read by the shell too, so it must have no character that the shell acts on. */
function recipeWord(path: string): string {
  if (/^(?!-)[\p{L}\p{M}\p{N}_./+@ -]+$/u.test(path)) return makeWord(path);
  const hint = "Rename it, with only letters, digits, spaces and . _ + @ - and no dash in front.";
  throw new MxdevError({ code: "unsafe-path", message: `mxdev.mk cannot name the file "${path}"`, hint });
}

function create(name: string, content: () => string, { directory, log }: Session): void {
  const path = resolve(directory, name);
  const exists = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  if (!exists) writeFiles([{ path, content: content() }]);
  log.info(exists ? "file-kept" : "file-written", exists ? `Kept ${name}, which already exists` : `Wrote ${name}`);
}

function generatedPaths({ defaultTarget, requirementsOut, constraintsOut }: Settings, directory: string): string[] {
  const target = holdsOwnCode(resolve(directory, defaultTarget)) ? [] : [`${defaultTarget || "."}/`];
  return [...target, requirementsOut, constraintsOut, `${CACHE_FOLDER}/`].flatMap((name) => {
    const path = resolve(directory, name);
    if (path === directory || !isWithin(directory, path)) return [];
    return `/${displayPath(directory, path).replace(/[*?[\\]/g, "\\$&")}${name.endsWith("/") ? "/" : ""}`;
  });
}

/** With `default-target = src`, the project's own packages may lie among the checkouts. */
function holdsOwnCode(target: string): boolean {
  return listFolder(target).some((name) => !name.startsWith(".") && !isWorkingCopy(join(target, name)));
}

/** Appends the patterns that `.gitignore` lacks. */
function ignore(patterns: readonly string[], { directory, log }: Session): void {
  const path = join(directory, ".gitignore");
  const bytes = readBytes(path) ?? Buffer.alloc(0);
  const text = bytes.toString();
  const bare = (pattern: string): string => pattern.trim().replace(/^!?\/|^!|\/$/g, "");
  const present = new Set(text.split("\n").map(bare));
  const lacking = patterns.filter((pattern) => !present.has(bare(pattern)));
  if (lacking.length === 0) return;
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  const addition = [...(/[^\n]$/.test(text) ? [""] : []), ...lacking, ""].join(lineEnd);
  writeFiles([{ path, content: Buffer.concat([bytes, Buffer.from(addition)]) }]);
  log.info("file-written", `Added to .gitignore: ${lacking.join(" ")}`);
}
