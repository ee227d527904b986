import type { Configuration } from "../config/configuration.js";
import type { HookConfiguration, Package, State } from "./contract.js";

/** `shared` is the configuration without `mx.local.ini` and `--set`. */
export function hookConfiguration(
  configuration: Configuration,
  shared: Configuration,
  offline: boolean,
): HookConfiguration {
  const { settings, hookSections } = configuration;
  const filledIn = { threads: String(settings.threads), ...(offline && { offline: "true" }) };
  return freeze({
    settings: { "smart-threading": "true", ...Object.fromEntries(settings.texts), ...filledIn },
    hooks: Object.fromEntries([...hookSections].map(([name, texts]) => [name, Object.fromEntries(texts)])),
    ignores: settings.ignores.map(({ text }) => text),
    ...decisions(configuration),
    shared: decisions(shared),
  });
}

function decisions({ sources, settings }: Configuration): HookConfiguration["shared"] {
  return {
    packages: Object.fromEntries(sources.map(({ name, options }) => [name, options as Package])),
    overrides: settings.overrides.map(({ requirement, text }) => ({ name: requirement.name, requirement: text })),
  };
}

export function createState(
  configuration: HookConfiguration,
  { requirements, constraints }: Omit<State, "configuration">,
): State {
  return Object.freeze({
    configuration,
    requirements: Object.freeze(requirements),
    constraints: Object.freeze(constraints),
  });
}

function freeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}
