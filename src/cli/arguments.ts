// The command line. It takes what Python's argparse takes, such as `-no`, `-cFILE` and `--conf FILE`.
// Node's own parser splits it, because yargs knows no shortened flags and takes longer to load than an offline run.

import { type ParseArgsConfig, parseArgs } from "node:util";
import type { Assignment } from "../config/layers.js";
import type { ReadOptions, RunOptions } from "../phases/api-types.js";
import type { Log } from "../report/log.js";
import { MxdevError } from "../report/problem.js";
import { closest, didYouMean } from "../report/suggest.js";
import {
  COMMANDS,
  type CommandName,
  type FLAGS,
  type Flag,
  type FlagName,
  flagsOf,
  isCommand,
} from "./commands-and-flags.js";

type FlagValue<F> = F extends { isRepeatable: true } ? string[] : F extends { value: string } ? string : boolean;

export interface Arguments {
  readonly command: CommandName;
  readonly operands: readonly string[];
  /** The words after `--`, exactly as they were typed. */
  readonly rest: readonly string[];
  readonly flags: { readonly [Name in FlagName]?: FlagValue<(typeof FLAGS)[Name]> };
  readonly assignments: readonly Assignment[];
}

export function usageError(message: string, hint = "See mxdev --help."): MxdevError {
  return new MxdevError({ code: "usage", message, hint });
}

export function parseArguments(argv: readonly string[]): Arguments {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const args = argv.slice(0, end).flatMap(splitAfterSwitches);
  const { tokens } = parseArgs({ args, options: allSpellings(), strict: false, tokens: true });
  const given = tokens.flatMap((token) => (token.kind === "option" ? [readFlag(token)] : []));
  const [first, ...operands] = tokens.flatMap((token) => (token.kind === "positional" ? token.value : []));
  const command = first === undefined ? "run" : requireCommand(first);
  const flags = collectFlags(given, command);
  const assignments = (flags.set ?? []).map(parseAssignment);
  const result = { command, operands, rest: argv.slice(end + 1), flags, assignments } as const;
  if (!flags.help && !flags.version) validate(result);
  return result;
}

/** What other tools call these commands. */
const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ...["run", "sync", "update", "install", "fetch"].map((word) => [word, "mxdev"] as const),
  ...["add", "activate", "develop", "checkout"].map((word) => [word, "use"] as const),
  ...["remove", "deactivate"].map((word) => [word, "unuse"] as const),
  ...["clean", "purge"].map((word) => [word, "prune"] as const),
  ["list", "status"],
  ["version", "--version"],
]);

export function requireCommand(word: string): CommandName {
  if (isCommand(word)) return word;
  const meant = SYNONYMS.get(word) ?? closest(word, Object.keys(COMMANDS));
  const suggestion = meant === "mxdev" ? 'Did you mean "mxdev", without a command?' : `Did you mean "${meant}"?`;
  throw usageError(
    `there is no command "${word}"`,
    meant ? suggestion : "See mxdev --help. To name a configuration, use -c.",
  );
}

/** Splits `-n=o` and `-n-offline` in two. Node's parser refuses the first, and takes the second's dash for `--`. */
function splitAfterSwitches(word: string): string[] {
  const letters = flagsOf().flatMap(([, { short, value }]) => (short && !value ? short : []));
  const [, switches, rest] = new RegExp(`^(-[${letters.join("")}]+)(?:=|(?=-.))(.*)$`, "s").exec(word) ?? [];
  return switches ? [switches, ...(rest ? splitAfterSwitches(`-${rest}`) : [])] : [word];
}

/** Every start of every flag's name, so that the parser knows whether `--conf` takes the next word as its value. */
function allSpellings(): ParseArgsConfig["options"] {
  const options: NonNullable<ParseArgsConfig["options"]> = {};
  for (const [name, { short, value }] of flagsOf()) {
    const type = value ? "string" : "boolean";
    for (let length = 1; length < name.length; length++) options[name.slice(0, length)] ??= { type };
    options[name] = short ? { type, short } : { type };
  }
  return options;
}

interface FlagToken {
  /** The flag as it was typed, with its dashes. */
  readonly rawName: string;
  readonly value: string | undefined;
  /** Whether the value was in the same word as the flag. */
  readonly inlineValue: boolean | undefined;
}

type GivenFlag = readonly [name: FlagName, value: string | true];

function readFlag({ rawName, value, inlineValue }: FlagToken): GivenFlag {
  const isLong = rawName.startsWith("--");
  const [name, flag] = isLong ? longFlag(rawName.slice(2)) : shortFlag(rawName.slice(1));
  if (!flag.value) {
    if (value !== undefined) throw usageError(`--${name} takes no value`);
    return [name, true];
  }
  // argparse reads `-c=FILE` as `-c FILE`, and does not take the `-o` of `-c -o` for a file.
  const text = inlineValue && !isLong ? value?.replace(/^=/, "") : value;
  const isAnotherFlag = !inlineValue && /^-\D/.test(text ?? "");
  if (!text || isAnotherFlag) throw usageError(`--${name} needs a value: --${name} ${flag.value}`);
  // A script with `FLAGS='-c "mx.ini"'` passes the quotes on, since the shell keeps those in a variable.
  return [name, text.replace(/^(["'])(.+)\1$/s, "$2")];
}

/** A repeatable flag collects its values. For any other, the last one counts. */
function collectFlags(given: readonly GivenFlag[], command: CommandName): Arguments["flags"] {
  const allowed = new Map(flagsOf(command));
  const entries = given.map(([name, value]) => {
    const flag = allowed.get(name);
    if (!flag) throw usageError(`--${name} does not go with ${command === "run" ? "a plain run" : `mxdev ${command}`}`);
    return [name, flag.isRepeatable ? given.flatMap(([other, each]) => (other === name ? each : [])) : value];
  });
  return Object.fromEntries(entries) as Arguments["flags"];
}

function longFlag(typed: string): [FlagName, Flag] {
  const matches = flagsOf().filter(([name]) => name.startsWith(typed));
  const match = matches.length === 1 ? matches[0] : matches.find(([name]) => name === typed);
  if (match) return match;
  if (matches.length > 1)
    throw usageError(`--${typed} is ambiguous`, `It could be ${matches.map(([name]) => `--${name}`).join(" or ")}.`);
  throw usageError(
    `there is no flag --${typed}`,
    didYouMean(
      `--${typed}`,
      flagsOf().map(([name]) => `--${name}`),
    ),
  );
}

function shortFlag(letter: string): [FlagName, Flag] {
  const match = flagsOf().find(([, { short }]) => short === letter);
  if (match) return match;
  throw usageError(`there is no flag -${letter}`);
}

/** A hook's section may have colons of its own, so the key starts after the last: `docs:api:title=x` sets `title`. */
function parseAssignment(text: string): Assignment {
  const [, section, key, value] = /^(?:([^=]+):)?([^=:]+)=(.*)$/s.exec(text) ?? [];
  if (!key?.trim() || value === undefined)
    throw usageError(`--set ${text} is not [SECTION:]KEY=VALUE`, "For example: --set plone.api:use=true");
  if (key.trim().toLowerCase() === "include" && (section ?? "settings") === "settings")
    throw usageError("--set cannot add an include", "Put it into mx.local.ini.");
  return { section: section?.trim(), key: key.trim(), value };
}

function validate({ command, operands, rest, flags }: Arguments): void {
  const { threads = "0", "log-format": format = "text" } = flags;
  if (!/^\d{1,9}$/.test(threads)) throw usageError(`--threads takes a whole number, not "${threads}"`);
  if (format !== "text" && format !== "json") throw usageError(`--log-format takes text or json, not "${format}"`);
  const shape: string = command === "run" ? "" : COMMANDS[command].operands;
  const takesMany = shape.includes("..");
  const fewest = shape.startsWith("NAME") ? 1 : 0;
  const most = shape === "" ? 0 : 1;
  const hasRightOperands = operands.length >= fewest && (takesMany || operands.length <= most);
  const fits = hasRightOperands && shape.includes("--") === rest.length > 0;
  if (!fits) throw usageError(`usage: mxdev ${command === "run" ? "" : `${command} `}[flags] ${shape}`.trim());
}

/** The input of a command's function, which returns the exit code. */
export interface Invocation extends Arguments {
  /** The options that come from the flags that all commands share. */
  readonly options: ReadOptions & Pick<RunOptions, "threads">;
  readonly log: Log;
  /** The folder that the command was typed in. The working directory is the project's, which may lie above it. */
  readonly startedIn: string;
}
