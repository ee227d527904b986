// Finds the packages that uv takes from a folder because a `[tool.uv.sources]` entry says so, and mxdev does not.
import { resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import type { LocalPackage } from "../packages/demand.js";
import { LocalPackages } from "../packages/local-packages.js";
import { Pyproject } from "./pyproject.js";
import { type Redirect, redirectsOf } from "./rival-sources.js";
import { requirementsIn, usersFileOf } from "./users-file.js";
import type { UvProject } from "./uv-project.js";
import { findWorkspace } from "./workspace.js";

export async function findLinkedPackages(
  project: UvProject,
  checkouts: readonly LocalPackage[],
  { sources, settings }: Configuration,
): Promise<LocalPackage[]> {
  const { members } = project.workspace;
  const taken = new Set([...members, ...sources].map(({ key }) => key));
  const isOpen = ({ key, entry }: Redirect): boolean =>
    !taken.has(key) && [entry.marker, entry.extra, entry.group].every((condition) => condition === undefined);
  // Most projects have no such entry, and are spared a second parse of their file.
  if (![...members, ...checkouts].some((holder) => redirectsOf(holder).some(isOpen))) return [];

  const { table } = usersFileOf(new Pyproject(project.text), settings.uvConstraintDependencies);
  const overrides = [
    ...settings.overrides.map(({ requirement }) => requirement),
    ...requirementsIn(table, "override-dependencies"),
  ];
  /** A member's entry holds for the whole project. Any other holds only for a dependency that no override replaces. */
  function redirectsInForce(holder: LocalPackage): Redirect[] {
    if (holder.folder === project.directory) return redirectsOf({ ...holder, pyproject: { tool: { uv: table } } });
    if (members.includes(holder)) return redirectsOf(holder);
    return redirectsOf(holder).filter(
      ({ key }) =>
        holder.dependencies?.some(({ requirement }) => requirement.key === key && requirement.markerKey === "") &&
        !overrides.some((override) => override.key === key),
    );
  }

  const packages = new LocalPackages(project.directory);
  const holders = [...members, ...checkouts];
  // The list grows on the way, since a linked package may link to others.
  for (const holder of holders) {
    for (const redirect of redirectsInForce(holder)) {
      const folder = isOpen(redirect) ? await folderOf(redirect, holder) : undefined;
      const found =
        folder && packages.findInCheckout(folder, holder.workspaceRoot?.folder ?? holder.folder, redirect.key);
      if (!found || found.key !== redirect.key) continue;
      taken.add(found.key);
      holders.push({ ...found, role: "folder" });
    }
  }
  return holders.slice(members.length + checkouts.length);
}

async function folderOf({ key, entry, base }: Redirect, holder: LocalPackage): Promise<string | undefined> {
  if (typeof entry.path === "string") return resolve(base, entry.path);
  if (entry.workspace !== true) return undefined;
  const { members } = await findWorkspace(holder.workspaceRoot?.folder ?? holder.folder);
  return members.find((member) => member.key === key)?.folder;
}
