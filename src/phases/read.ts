import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Source } from "../config/source.js";
import type { HookCaller } from "../hooks/call.js";
import type { State } from "../hooks/contract.js";
import { createState, hookConfiguration } from "../hooks/state.js";
import { type Combined, combine } from "../requirements/combine.js";
import { type DisablingRules, disablingRules, type NamedMainPackage } from "../requirements/disabling-rules.js";
import { loadInput } from "../requirements/load-input.js";
import { nameMainPackages } from "../requirements/main-package.js";
import type { Mentions } from "../requirements/mentions.js";
import { outputPaths } from "../requirements/render.js";
import { trackHookChanges } from "../requirements/track-hook-changes.js";
import { checkOutputPaths } from "./check-output-paths.js";
import type { Project } from "./configure.js";
import { rulesProtectingWheel } from "./protect-wheel.js";

export interface Reading {
  readonly state: State;
  readonly mentions: Mentions;
  readonly mainPackages: readonly NamedMainPackage[];
}

export async function readRequirements(project: Project): Promise<Reading> {
  const { session, configuration, documents, remotePolicy, isOffline, lock } = project;
  const { directory, log } = session;
  const input = await loadInput(configuration.settings, documents, remotePolicy, session);
  const mainPackages = nameMainPackages(configuration.settings.mainPackage, session);
  const outputs = outputPaths(configuration, directory);
  checkOutputPaths(Object.values(outputs), project);
  if (lock) {
    const { requireAgreement } = await import("../lock/reproduce.js");
    requireAgreement(lock, configuration.sources, new Set(documents.remoteTexts.keys()), directory);
  }
  const combineUnder = (rules: DisablingRules): Combined =>
    combine(input, {
      rules,
      sources: configuration.sources,
      isInstalled: (source) => isInstalled(source, isOffline),
      outputFolders: { requirements: dirname(outputs.requirements), constraints: dirname(outputs.constraints) },
      log,
    });
  const rules = disablingRules(configuration, mainPackages);
  const combined = combineUnder(rules);
  const protecting = rulesProtectingWheel(rules, combined.mentions, session);
  const { mentions, ...lines } = protecting ? combineUnder(protecting) : combined;
  const state = createState(hookConfiguration(configuration, project.without("local", "set"), isOffline), lines);
  return { state, mentions, mainPackages };
}

/** Whether the output will have an active line for this source. */
export function isInstalled({ installMode, path }: Source, isOffline: boolean): boolean {
  return installMode !== "skip" && (!isOffline || existsSync(path));
}

export async function callReadHooks(reading: Reading, project: Project, caller: HookCaller): Promise<Reading> {
  let { state } = reading;
  for (const named of project.hooks) {
    const changed = await caller.read(named, state);
    trackHookChanges(reading.mentions, state, changed, named.name);
    state = changed;
  }
  return { ...reading, state };
}
