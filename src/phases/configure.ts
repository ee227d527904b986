// Reads the configuration and loads the hooks. Each needs the other: [settings] names hooks, and hooks own sections.
import { type Configuration, previewSettings, resolveConfiguration } from "../config/configuration.js";
import { bareNamespace } from "../config/hook-ownership.js";
import { type Assignment, assignmentLayer, type Layer, loadLayers } from "../config/layers.js";
import { Documents, type RemotePolicy } from "../documents/documents.js";
import type { NamedHook } from "../hooks/call.js";
import { discoverHooks } from "../hooks/discover.js";
import { PythonHooks } from "../hooks/python/choose-environments.js";
import { pythonValues } from "../hooks/python/configuration-values.js";
import type { Lock } from "../lock/format.js";
import { MxdevError } from "../report/problem.js";
import type { Session } from "../session.js";
import { UV_NAMESPACE } from "../uv/uv-project.js";
import { Adapters } from "../vcs/registry.js";
import type { RunOptions } from "./api-types.js";
import { warnOfSubfolder } from "./warn-of-subfolder.js";

export interface Project {
  readonly session: Session;
  readonly configuration: Configuration;
  /** The hooks, in the order in which they are called. */
  readonly hooks: readonly NamedHook[];
  /** The paths of the modules that the hooks were loaded from. */
  readonly hookFiles: readonly string[];
  readonly adapters: Adapters;
  readonly documents: Documents;
  readonly remotePolicy: RemotePolicy;
  readonly isOffline: boolean;
  /** The lock to reproduce, under `--locked`. */
  readonly lock: Lock | undefined;
  /** The configuration as it would be without these layers. */
  without(...origins: Layer["origin"][]): Configuration;
  /** The configuration as it would be with these values over all files. */
  with(assignments: readonly Assignment[]): Configuration;
}

/** With `pythonNamespaces`, the caller is a Python program that has loaded its hooks itself, so none is loaded here. */
export async function configure(
  options: RunOptions,
  session: Session,
  pythonNamespaces?: readonly string[],
): Promise<Project> {
  const { directory, log } = session;
  const documents = new Documents(session);
  const reproduce = options.locked ? await import("../lock/reproduce.js") : undefined;
  const lock = reproduce?.readLock(directory);
  const lockedTexts = lock && reproduce?.lockedTexts(lock, log);
  const threads = options.threads ? [{ key: "threads", value: String(options.threads) }] : [];
  const assignments = [...(options.set ?? []), ...threads];
  const request = { configuration: options.configuration ?? "mx.ini", assignments, directory, documents };
  const policyFor = (offline: boolean): RemotePolicy =>
    lockedTexts ?? (offline || options.offline ? "offline" : "online");

  // The local files come first, since `offline = true` in them decides how the remote ones are read.
  let layers = await loadLayers({ ...request, remote: "skip" });
  let settings = previewSettings(layers, directory);
  if (layers.some(({ isRemote }) => isRemote)) {
    layers = await loadLayers({ ...request, remote: policyFor(settings.offline) });
    settings = previewSettings(layers, directory);
  }
  const local = layers.findLast(({ origin }) => origin === "local");
  if (local) log.info("local-configuration", `Using ${local.file} over the shared configuration`);

  const discovered = discoverHooks(settings.hooks, session);
  const modules = discovered.length > 0 ? await (await import("../hooks/load.js")).loadModules(discovered) : undefined;
  const adapters = new Adapters(modules?.adapters ?? new Map());
  const isOffline = settings.offline || options.offline === true;
  const python = new PythonHooks(session, () => pythonValues(configuration, isOffline));
  const allHooks = (): NamedHook[] => [...(modules?.hooks ?? []), ...python.loaded];
  const resolveLayers = (chosen: readonly Layer[]): Configuration =>
    resolveConfiguration(chosen, {
      directory,
      namespaces: [...allHooks().map(({ hook }) => hook.namespace), UV_NAMESPACE, ...(pythonNamespaces ?? [])]
        .map(bareNamespace)
        .filter((namespace) => namespace !== ""),
      vcsNames: adapters.names,
    });

  const loadsPythonHooks = pythonNamespaces === undefined && settings.pythonHooks !== false;
  if (loadsPythonHooks) await python.loadFromOwnAndProjectEnvironments();
  if (loadsPythonHooks && settings.pythonHooks) await python.loadFromShellPythonOrFail();
  let configuration: Configuration = resolveLayers(layers);
  if (loadsPythonHooks && configuration.suggestsPythonHooks) {
    await python.loadFromShellPythonIfItMayHaveHooks();
    configuration = resolveLayers(layers);
  }

  for (const warning of configuration.warnings) log.warn(warning);
  if (configuration.errors.length > 0) throw new MxdevError(configuration.errors);
  warnOfSubfolder(request.configuration, configuration.sources, session);
  return {
    session,
    configuration,
    hooks: allHooks(),
    hookFiles: discovered.map(({ path }) => path),
    adapters,
    documents,
    remotePolicy: policyFor(settings.offline),
    isOffline,
    lock,
    with: (added) => resolveLayers([...layers, ...added.map(assignmentLayer)]),
    without(...origins) {
      const remaining = layers.filter(({ origin }) => !origins.includes(origin));
      return remaining.length === layers.length ? configuration : resolveLayers(remaining);
    },
  };
}
