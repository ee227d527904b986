import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { HookCaller } from "../hooks/call.js";
import type { State } from "../hooks/contract.js";
import { createState, hookConfiguration } from "../hooks/state.js";
import { type Combined, combine } from "../requirements/combine.js";
import { conflictingPins, hashesBesideSources } from "../requirements/conflicts.js";
import { type DisablingRules, disablingRules, type NamedMainPackage } from "../requirements/disabling-rules.js";
import { loadInput } from "../requirements/load-input.js";
import { nameMainPackages } from "../requirements/main-package.js";
import type { Mentions } from "../requirements/mentions.js";
import { outputPaths } from "../requirements/render.js";
import { trackHookChanges } from "../requirements/track-hook-changes.js";
import { checkOutputPaths } from "./check-output-paths.js";
import type { Project } from "./configure.js";

export interface Reading {
  readonly state: State;
  readonly mentions: Mentions;
  readonly mainPackages: readonly NamedMainPackage[];
}

export async function readRequirements(project: Project): Promise<Reading> {
  const { session, configuration, documents, remotePolicy, isOffline, lock } = project;
  const { directory, log } = session;
  const input = await loadInput(configuration.settings, documents, remotePolicy, session);
  const mainPackages = await nameMainPackages(configuration.settings.mainPackage, documents, session);
  const outputs = outputPaths(configuration, directory);
  checkOutputPaths(Object.values(outputs), project);
  if (lock) {
    const { requireAgreement } = await import("../lock/reproduce.js");
    requireAgreement(lock, configuration.sources, new Set(documents.remoteTexts.keys()), directory);
  }
  const combineUnder = (rules: DisablingRules): Combined =>
    combine(input, {
      rules,
      isInstalled: ({ installMode, path }) => installMode !== "skip" && (!isOffline || existsSync(path)),
      outputFolders: { requirements: dirname(outputs.requirements), constraints: dirname(outputs.constraints) },
      log,
    });
  const rules = disablingRules(configuration, mainPackages);
  const combined = combineUnder(rules);
  // Most projects do not pin mxdev itself, and so need not load the code that compares versions.
  const ownPins = [...combined.mentions.of(new Set(["mxdev"]))].filter(({ disabled }) => !disabled);
  const stricter =
    ownPins.length > 0 && (await import("./protect-wheel.js")).rulesProtectingWheel(rules, ownPins, session);
  const { mentions, ...lines } = stricter ? combineUnder(stricter) : combined;
  const state = createState(hookConfiguration(configuration, project.without("local", "set"), isOffline), lines);
  return { state, mentions, mainPackages };
}

/** Lets the hooks change the lines, then warns of what pip would refuse in the result. */
export async function finishReading(reading: Reading, project: Project, caller: HookCaller): Promise<Reading> {
  const { mentions } = reading;
  let { state } = reading;
  for (const named of project.hooks) {
    const changed = await caller.read(named, state);
    trackHookChanges(mentions, state, changed, named.name);
    state = changed;
  }
  for (const problem of [
    ...conflictingPins(mentions),
    ...hashesBesideSources(mentions, project.configuration.sources),
  ]) {
    project.session.log.warn(problem);
  }
  return { ...reading, state };
}

/** The whole read phase for a command that only looks, such as `why`. Hooks are told that it is a dry run. */
export async function readWithoutEffect(project: Project): Promise<Reading> {
  return finishReading(await readRequirements(project), project, new HookCaller(project.session, true));
}
