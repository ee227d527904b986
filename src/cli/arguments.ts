// Arguments go through yargs' parser alone: the rest of yargs takes longer to load than an offline run takes in all.
import parse from "yargs-parser";
import type { Assignment } from "../config/layers.js";
import { MxdevError } from "../report/problem.js";
import { didYouMean } from "../report/suggest.js";
import { COMMANDS, type CommandName, type FLAGS, type Flag, type FlagName, flagsOf, isCommand } from "./syntax.js";

type FlagValue<F> = F extends { isRepeatable: true } ? string[] : F extends { value: string } ? string : boolean;

export interface Arguments {
  readonly command: CommandName;
  readonly operands: readonly string[];
  /** What follows `--`, untouched. */
  readonly rest: readonly string[];
  readonly flags: { readonly [Name in FlagName]?: FlagValue<(typeof FLAGS)[Name]> };
  readonly assignments: readonly Assignment[];
}

export function usageError(message: string, hint = "See mxdev --help."): MxdevError {
  return new MxdevError({ code: "usage", message, hint });
}

export function parseArguments(argv: readonly string[]): Arguments {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const { _: words, ...parsed } = parse(spellOut(argv.slice(0, end)), {
    string: flagsOf().flatMap(([name, { value }]) => (value ? name : [])),
    boolean: flagsOf().flatMap(([name, { value }]) => (value ? [] : name)),
    configuration: { "boolean-negation": false, "camel-case-expansion": false, "parse-positional-numbers": false },
  });
  const [first, ...operands] = words.map(String);
  if (first !== undefined && !isCommand(first)) {
    throw usageError(
      `there is no command "${first}"`,
      didYouMean(first, Object.keys(COMMANDS)) ?? "See mxdev --help. To name a configuration, use -c.",
    );
  }
  const command = first ?? "run";
  const allowed = new Map(flagsOf(command));
  const entries = Object.entries(parsed).map(([name, value]: [string, unknown]) => {
    const flag = allowed.get(name as FlagName);
    if (!flag) throw usageError(`--${name} does not go with ${first ? `mxdev ${first}` : "a plain run"}`);
    return [name, flag.isRepeatable ? [value].flat() : [value].flat().at(-1)];
  });
  const flags = Object.fromEntries(entries) as Arguments["flags"];
  const result = {
    command,
    operands,
    rest: argv.slice(end + 1),
    flags,
    assignments: (flags.set ?? []).map(parseAssignment),
  } as const;
  if (!flags.help && !flags.version) validate(result);
  return result;
}

/** Rewrites every flag as `--name=value`, taking what Python's argparse takes: `-no`, `-cFILE`, `--config FILE`. */
function spellOut(argv: readonly string[]): string[] {
  const pending = [...argv];
  const spelled: string[] = [];
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (!/^-./s.test(word)) {
      spelled.push(word);
      continue;
    }
    const isLong = word.startsWith("--");
    const [, typed = "", attached] = (isLong ? /^--([^=]*)(?:=(.*))?$/s : /^-(.)=?(.+)?$/s).exec(word) ?? [];
    const [name, flag] = isLong ? longFlag(typed) : shortFlag(typed);
    if (!flag.value && attached !== undefined && isLong) throw usageError(`--${name} takes no value`);
    if (!flag.value && attached !== undefined) pending.unshift(`-${attached}`);
    const value = !flag.value ? "true" : (attached ?? (/^-\D/.test(pending[0] ?? "") ? undefined : pending.shift()));
    if (!value) throw usageError(`--${name} needs a value: --${name} ${flag.value}`);
    spelled.push(`--${name}=${value}`);
  }
  return spelled;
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

/** A hook's section may have colons of its own, so the key starts after the last. */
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
  const most = shape.includes("..") ? Number.POSITIVE_INFINITY : shape ? 1 : 0;
  const fits =
    operands.length <= most && (shape !== "NAME" || operands.length === 1) && shape.includes("--") === rest.length > 0;
  if (!fits) throw usageError(`usage: mxdev ${command === "run" ? "" : `${command} `}[flags] ${shape}`.trim());
}
