// Finds the packages that uv takes from a folder because a `[tool.uv.sources]` entry says so, and mxdev does not.
import { resolve } from "node:path";
import type { Configuration } from "../config/configuration.js";
import { collectDependencies } from "../packages/collect-dependencies.js";
import type { LocalPackage } from "../packages/demand.js";
import { LocalPackages } from "../packages/local-packages.js";
import type { Mention, Mentions } from "../requirements/mentions.js";
import { Pyproject } from "./pyproject.js";
import { type Redirect, redirectsOf } from "./rival-sources.js";
import { syncRequests } from "./sync-requests.js";
import { requirementsIn, settingAgainstSource, usersFileOf } from "./users-file.js";
import type { UvProject } from "./uv-project.js";
import { findWorkspace } from "./workspace.js";

export async function findLinkedPackages(
  project: UvProject,
  checkouts: readonly LocalPackage[],
  { sources, settings }: Configuration,
  mentions: Mentions,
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
  const pins = requirementsIn(table, "constraint-dependencies");
  const ofMembers = collectDependencies(syncRequests(project, [], "all").requests, []).demands;
  /** uv applies a member's entry only to a package that the project itself names, and then for all who need it. */
  function isNamed({ key }: Redirect): boolean {
    const replacing = overrides.filter((override) => override.key === key);
    // An override with a marker removes the package everywhere else.
    if (replacing.length > 0) return replacing.some(({ markerKey }) => markerKey === "");
    if ([...pins, ...ofMembers.map(({ requirement }) => requirement)].some((named) => named.key === key)) return true;
    const isPin = ({ kind, disabled }: Mention): boolean => kind === "constraints" && !disabled;
    return settings.uvConstraintDependencies && [...mentions.of(new Set([key]))].some(isPin);
  }
  function redirectsInForce(holder: LocalPackage): Redirect[] {
    if (holder.folder === project.directory)
      return redirectsOf({ ...holder, pyproject: { tool: { uv: table } } }).filter(isNamed);
    if (members.includes(holder)) return redirectsOf(holder).filter(isNamed);
    // Any other entry holds only for a dependency that no override replaces.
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
      if (!isOpen(redirect) || settingAgainstSource(table, redirect.key)) continue;
      const folder = await folderOf(redirect, holder);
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
