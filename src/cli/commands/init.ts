import { existsSync, lstatSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { previewSettings } from "../../config/configuration.js";
import { loadLayers } from "../../config/layers.js";
import type { Settings } from "../../config/settings.js";
import { CACHE_FOLDER } from "../../io/cache.js";
import { Documents } from "../../io/documents.js";
import { shippedFile } from "../../io/installation.js";
import { displayPath, isWithin } from "../../io/paths.js";
import { readBytes, readText } from "../../io/read-file.js";
import type { Session } from "../../io/session.js";
import { writeFiles } from "../../io/write-files.js";
import { withSession } from "../../phases/session.js";
import { makeWord } from "../../requirements/depfile.js";
import { usageError } from "../arguments.js";
import type { Invocation } from "../invocation.js";

export function initCommand({ flags, options, assignments }: Invocation): Promise<number> {
  const { configuration = "mx.ini" } = options;
  if (configuration.includes("://")) throw usageError("mxdev init needs a path for -c, not a URL");
  return withSession(options, async (session) => {
    const { directory, log } = session;
    create(configuration, template("mx.ini"), session);
    const layers = await loadLayers({
      configuration,
      assignments,
      directory,
      documents: new Documents(session),
      remote: "skip",
    });
    const settings = previewSettings(layers, directory);
    if (flags.make) {
      const values = {
        CONFIG: configuration,
        REQUIREMENTS: settings.requirementsOut,
        CONSTRAINTS: settings.constraintsOut,
      };
      const word = (name: keyof typeof values): string =>
        makeWord(displayPath(directory, resolve(directory, values[name])));
      create(
        "mxdev.mk",
        template("mxdev.mk").replace(/@(CONFIG|REQUIREMENTS|CONSTRAINTS)@/g, (_, name: keyof typeof values) =>
          word(name),
        ),
        session,
      );
    }
    const local = basename(configuration).replace(/\.ini$/i, ".local.ini");
    const extra = [
      ...(local === basename(configuration) ? [] : [local]),
      ...(flags.make ? ["/.mxdev-make/", "/.venv/"] : []),
    ];
    ignore([...generatedPaths(settings, directory), ...extra], session);
    const hasMakefile = existsSync(join(directory, "Makefile"));
    const next = flags.make
      ? `put \`include mxdev.mk\` into ${hasMakefile ? "the" : "a"} Makefile, and run make install`
      : "run mxdev";
    log.info("next-step", `Next: add your sources to ${configuration}, then ${next}.`);
    return 0;
  });
}

function template(name: string): string {
  return readText(shippedFile("templates", name)) ?? "";
}

function create(name: string, content: string, { directory, log }: Session): void {
  const path = resolve(directory, name);
  const exists = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  if (!exists) writeFiles([{ path, content }]);
  log.info(exists ? "file-kept" : "file-written", exists ? `Kept ${name}, which already exists` : `Wrote ${name}`);
}

function generatedPaths({ defaultTarget, requirementsOut, constraintsOut }: Settings, directory: string): string[] {
  return [`${defaultTarget || "."}/`, requirementsOut, constraintsOut, `${CACHE_FOLDER}/`].flatMap((name) => {
    const path = resolve(directory, name);
    return path !== directory && isWithin(directory, path)
      ? `/${displayPath(directory, path)}${name.endsWith("/") ? "/" : ""}`
      : [];
  });
}

/** Appends the patterns that `.gitignore` lacks. */
function ignore(patterns: readonly string[], { directory, log }: Session): void {
  const path = join(directory, ".gitignore");
  const bytes = readBytes(path) ?? Buffer.alloc(0);
  const text = bytes.toString();
  const bare = (pattern: string): string => pattern.trim().replace(/^\/|\/$/g, "");
  const present = new Set(text.split("\n").map(bare));
  const lacking = patterns.filter((pattern) => !present.has(bare(pattern)));
  if (lacking.length === 0) return;
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  const addition = [...(/[^\n]$/.test(text) ? [""] : []), ...lacking, ""].join(lineEnd);
  writeFiles([{ path, content: Buffer.concat([bytes, Buffer.from(addition)]) }]);
  log.info("file-written", `Added to .gitignore: ${lacking.join(" ")}`);
}
