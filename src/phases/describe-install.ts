// What the depfile tells make about the packages that are installed from folders.
import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { packageFolder, type Source } from "../config/source.js";
import { displayPath } from "../files/paths.js";
import { isPackageName } from "../pep508/name.js";
import { formatExtras } from "../pep508/requirement.js";
import { isNameable } from "../requirements/depfile.js";
import { sourceLine } from "../requirements/source-line.js";
import { projectUrl } from "../uv/fit-for-uv.js";
import { brokenRedirectsOf, withRivalSources } from "../uv/rival-sources.js";
import { findFolders } from "../vcs/git/read-from-disk.js";
import type { Examined } from "./examine.js";

/** The files that say what these packages need, and those that change when a `fixed` checkout moves. */
export function installInputs({ packages, project }: Examined): string[] {
  const paths = [...packages.files.keys(), ...fixedSources(project.configuration.sources).flatMap(filesThatTrackHead)];
  // make works without these, so a folder such as `lib(1)` must not fail the run.
  return paths.filter((path) => isNameable(displayPath(project.session.directory, path)));
}

function fixedSources(sources: readonly Source[]): Source[] {
  return sources.filter(
    ({ installMode, key, path }) => installMode === "fixed" && isPackageName(key) && existsSync(path),
  );
}

/** One of the first two exists in a git checkout, depending on its ref format. */
function filesThatTrackHead({ path }: Source): string[] {
  const own = findFolders(path)?.own;
  return own ? [join(own, "logs", "HEAD"), join(own, "reftable", "tables.list")] : [];
}

/** Comment lines that `mxdev.mk` reads when it installs. `pyproject` is the new text of a managed file. */
export function installFacts(examined: Examined, pyproject = ""): string {
  const { project, packages, locals, requests } = examined;
  const { sources } = project.configuration;
  const fixed = fixedSources(sources);
  const uvFlags = [
    // uv builds a folder again only when its metadata files change, and would keep the old code.
    ...fixed.map(({ key }) => `--reinstall-package ${key}`),
    ...[...withRivalSources(sources, locals), ...locals.flatMap(brokenRedirectsOf)].flatMap(({ key }) =>
      isPackageName(key) ? `--no-sources-package ${key}` : [],
    ),
  ];
  const names = requests.flatMap(({ local, extras, markerKey }) =>
    local.name && markerKey === "" ? local.name + formatExtras(extras.filter(isPackageName)) : [],
  );
  const moves = fixed.flatMap(filesThatTrackHead).map((path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs);
  const fingerprint = createHash("sha256")
    .update(JSON.stringify([[...packages.files], moves]))
    .digest("hex");
  // `uv pip install` obeys the override of a source, and installs a copy for it.
  const copied = sources.filter(
    (source) =>
      source.installMode === "editable" &&
      existsSync(source.path) &&
      pyproject.includes(` @ ${projectUrl(packageFolder(source))}"`),
  );
  const facts = [
    `uv flags: ${[...new Set(uvFlags)].join(" ")}`,
    ...copied.map((source) => `copied by uv: ${sourceLine(source)}`),
    ...names.map((name) => `from a folder: ${name}`),
    `built from: ${fingerprint}`,
  ];
  return `\n${facts.map((fact) => `# ${fact}\n`).join("")}`;
}

/** The checkouts that are there. make runs mxdev again when one of them goes. */
export function presentCheckouts({ project }: Examined): string[] {
  return project.configuration.sources.map(({ path }) => path).filter((path) => existsSync(path));
}
