import { resolveConfiguration } from "../../config/configuration.js";
import { loadLayers } from "../../config/layers.js";
import { Documents } from "../../documents/documents.js";
import { withSession } from "../../phases/with-session.js";
import { MxdevError } from "../../report/problem.js";
import type { Invocation } from "../arguments.js";
import { usageError } from "../arguments.js";
import { COMMANDS, type CommandName, flagsOf, isCommand } from "../commands-and-flags.js";
import { print } from "../terminal.js";

const SHELLS = ["bash", "zsh"];

export async function completionCommand({ operands: [shell] }: Invocation): Promise<number> {
  if (shell !== undefined && !SHELLS.includes(shell))
    throw usageError(`there is no completion for "${shell}"`, "Use bash or zsh.");
  print(await (await import("../help.js")).completionScript(shell));
  return 0;
}

/** Answers the completion script. `words` are the command line so far, from `mxdev` to the word being typed. */
export async function complete(words: readonly string[]): Promise<number> {
  const current = words.at(-1) ?? "";
  const before = words.slice(0, -1);
  const offers = before.includes("--") ? [] : await candidates(current, before);
  // The shell expands what it is offered, so a name from a file has to be a plain word.
  for (const offer of offers) if (offer.startsWith(current) && /^[\w.+/-]+$/.test(offer)) print(`${offer}\n`);
  return 0;
}

async function candidates(current: string, before: readonly string[]): Promise<string[]> {
  const command: CommandName = before.find(isCommand) ?? "run";
  const previous = before.at(-1);
  if (current.startsWith("-")) return flagsOf(command).map(([name]) => `--${name}`);
  const [awaiting] =
    flagsOf(command).find(
      ([name, { short, value }]) => value && (previous === `--${name}` || previous === `-${short}`),
    ) ?? [];
  if (awaiting === "log-format") return ["text", "json"];
  if (awaiting === "only" || awaiting === "set") return sourceNames(before);
  // With no offer, the shell completes a file name.
  if (awaiting) return [];
  if (command === "run") return Object.keys(COMMANDS);
  if (command === "completion") return SHELLS;
  return COMMANDS[command].operands.includes("NAME") ? sourceNames(before) : [];
}

/** Reads the names from the local files and the cache, so that pressing Tab runs no hook and uses no network. */
async function sourceNames(words: readonly string[]): Promise<string[]> {
  const flagAt = words.findLastIndex((word) => word === "-c" || word.startsWith("--conf"));
  const configuration = flagAt < 0 ? "mx.ini" : (words[flagAt]?.split("=")[1] ?? words[flagAt + 1] ?? "mx.ini");
  try {
    return await withSession({}, async (session) => {
      const { directory } = session;
      const layers = await loadLayers({
        configuration,
        assignments: [],
        directory,
        documents: new Documents(session),
        remote: "offline",
      });
      const { sources, unused } = resolveConfiguration(layers, { directory, namespaces: [], vcsNames: [] });
      return [...sources, ...(words.includes("why") || words.at(-1) === "--set" ? unused : [])].map(({ name }) => name);
    });
  } catch (error) {
    // The next run will report a faulty configuration. An error message would only garble the line being typed.
    if (error instanceof MxdevError) return [];
    throw error;
  }
}
