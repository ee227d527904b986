// The configuration and the hooks. Each needs the other: [settings] names hooks, and hooks own sections.
import { type Configuration, previewSettings, resolveConfiguration } from "../config/configuration.js";
import { type Layer, loadLayers } from "../config/layers.js";
import { bareNamespace } from "../config/ownership.js";
import type { NamedHook } from "../hooks/call.js";
import { discoverHooks } from "../hooks/discover.js";
import { uvHook } from "../hooks/uv/hook.js";
import { Documents, type RemotePolicy } from "../io/documents.js";
import type { Session } from "../io/session.js";
import type { Lock } from "../lock/format.js";
import { MxdevError } from "../report/problem.js";
import { Adapters } from "../vcs/registry.js";
import type { RunOptions } from "./options.js";

export interface Project {
  readonly session: Session;
  readonly configuration: Configuration;
  /** In the order in which they are called. */
  readonly hooks: readonly NamedHook[];
  /** The modules that they were loaded from. */
  readonly hookFiles: readonly string[];
  readonly adapters: Adapters;
  readonly documents: Documents;
  readonly remotePolicy: RemotePolicy;
  readonly isOffline: boolean;
  /** Set with `--locked`. */
  readonly lock: Lock | undefined;
  /** The configuration as it would be without these layers. */
  without(...origins: Layer["origin"][]): Configuration;
}

export async function configure(options: RunOptions, session: Session): Promise<Project> {
  const { directory, log } = session;
  const documents = new Documents(session);
  const reproduce = options.locked ? await import("../lock/reproduce.js") : undefined;
  const lock = reproduce?.readLock(directory);
  const lockedTexts = lock && reproduce?.lockedTexts(lock);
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
  let hooks = [...(modules?.hooks ?? []), { name: "uv", hook: uvHook }];
  const resolveLayers = (chosen: readonly Layer[]): Configuration =>
    resolveConfiguration(chosen, {
      directory,
      namespaces: hooks.map(({ hook }) => bareNamespace(hook.namespace)),
      vcsNames: adapters.names,
    });
  let configuration = resolveLayers(layers);
  if (settings.pythonHooks ?? configuration.suggestsPythonHooks) {
    const added = await pythonHooks(settings.pythonHooks === true, session);
    hooks = hooks.toSpliced(-1, 0, ...added);
    if (added.length > 0) configuration = resolveLayers(layers);
  }

  for (const warning of configuration.warnings) log.warn(warning);
  if (configuration.errors.length > 0) throw new MxdevError(configuration.errors);
  return {
    session,
    configuration,
    hooks,
    hookFiles: discovered.map(({ path }) => path),
    adapters,
    documents,
    remotePolicy: policyFor(settings.offline),
    isOffline: settings.offline || options.offline === true,
    lock,
    without(...origins) {
      const remaining = layers.filter(({ origin }) => !origins.includes(origin));
      return remaining.length === layers.length ? configuration : resolveLayers(remaining);
    },
  };
}

async function pythonHooks(isRequired: boolean, session: Session): Promise<NamedHook[]> {
  const { findPython, startPythonHooks } = await import("../hooks/python.js");
  const python = findPython();
  if (python) return startPythonHooks(python, session);
  if (!isRequired) return [];
  const hint = "Activate the project's virtualenv, or put python3 on PATH.";
  throw new MxdevError({ code: "missing-program", message: "python-hooks is on, but no Python was found", hint });
}
