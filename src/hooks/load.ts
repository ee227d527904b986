import { pathToFileURL } from "node:url";
import { MxdevError, problemsOf } from "../report/problem.js";
import { isObject, type JsonObject } from "../text/json.js";
import type { VcsAdapter } from "../vcs/contract.js";
import { hookFailure, METHODS, malformed, type NamedHook } from "./call.js";
import type { Hook } from "./contract.js";
import type { HookModule } from "./discover.js";

export interface LoadedModules {
  readonly hooks: readonly NamedHook[];
  readonly adapters: ReadonlyMap<string, VcsAdapter>;
}

const ADAPTER_METHODS = ["metadataFolder", "clone", "observe", "survey", "repoint"] as const;

export async function loadModules(modules: readonly HookModule[]): Promise<LoadedModules> {
  const hooks: NamedHook[] = [];
  const adapters = new Map<string, VcsAdapter>();
  for (const { name, path, place } of modules) {
    try {
      const exported = await importHook(name, path);
      const added = adaptersOf(name, exported.adapters);
      for (const [vcs, adapter] of added) adapters.set(vcs, adapter);
      if (exported.hook !== undefined || added.length === 0) hooks.push({ name, hook: asHook(name, exported.hook) });
    } catch (error) {
      throw new MxdevError(problemsOf(error, place), { cause: error });
    }
  }
  return { hooks, adapters };
}

async function importHook(name: string, path: string): Promise<{ hook: unknown; adapters: unknown }> {
  try {
    const namespace = (await import(pathToFileURL(path).href)) as JsonObject;
    // When an ES module was compiled to CommonJS, Node gives all its exports as the default export.
    const exports = isObject(namespace.default) && namespace.default.__esModule ? namespace.default : namespace;
    const hook: unknown =
      typeof exports.default === "function" ? Reflect.construct(exports.default, []) : exports.default;
    return { hook, adapters: exports.adapters };
  } catch (error) {
    throw hookFailure(`the hook ${name} cannot be loaded`, error);
  }
}

export function asHook(name: string, value: unknown): Hook {
  if (!isObject(value)) throw malformed(name, "its default export must be an object or a class");
  if (typeof value.namespace !== "string" || !/^[^\s:-]/.test(value.namespace))
    throw malformed(name, "it needs a `namespace`");
  const wrong = METHODS.find((method) => value[method] !== undefined && typeof value[method] !== "function");
  if (wrong) throw malformed(name, `\`${wrong}\` must be a function`);
  return value as unknown as Hook;
}

function adaptersOf(name: string, value: unknown): [string, VcsAdapter][] {
  if (value === undefined) return [];
  if (!isObject(value)) throw malformed(name, "`adapters` must be an object");
  return Object.entries(value).map(([vcs, adapter]) => {
    const lacking = ADAPTER_METHODS.filter((method) => !isObject(adapter) || typeof adapter[method] !== "function");
    if (lacking.length > 0) throw malformed(name, `its adapter "${vcs}" lacks ${lacking.join(", ")}`);
    return [vcs, adapter as VcsAdapter];
  });
}
