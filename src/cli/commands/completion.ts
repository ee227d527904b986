import type { Invocation } from "../arguments.js";
import { usageError } from "../arguments.js";
import { COMMANDS, type CommandName, flagsOf, isCommand } from "../commands-and-flags.js";
import { type NameKind, namesToOffer } from "../names-to-offer.js";
import { print } from "../terminal.js";

const SHELLS = ["bash", "zsh"];
const OPERAND_KINDS: Readonly<Partial<Record<CommandName, readonly NameKind[]>>> = {
  use: ["used", "unused", "mentioned"],
  unuse: ["used"],
  prune: ["unclaimed"],
  status: ["used", "unclaimed"],
  why: ["used", "unused", "mentioned"],
  foreach: ["used"],
};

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
  if (awaiting === "only" || awaiting === "set")
    return namesToOffer(awaiting === "set" ? ["used", "unused"] : ["used"], before);
  // With no offer, the shell completes a file name.
  if (awaiting) return [];
  if (command === "run" || command === "help") return Object.keys(COMMANDS);
  if (command === "completion") return SHELLS;
  if (command === "cache") return COMMANDS.cache.operands.split("|");
  return namesToOffer(OPERAND_KINDS[command] ?? [], before);
}
