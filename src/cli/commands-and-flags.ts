// The commands and flags, declared once for parsing, help and completion.

export const COMMANDS = {
  use: { operands: "NAME[@REF]..", summary: "Work on a package, or on a pull request's URL" },
  unuse: { operands: "NAME..", summary: "Go back to a package's pin, and keep its checkout" },
  prune: { operands: "[NAME..]", summary: "Remove unused checkouts that hold no work" },
  status: { operands: "[NAME..]", summary: "Show the state of each checkout, without network" },
  why: { operands: "NAME", summary: "Show what decides about a package, and where" },
  check: { operands: "", summary: "Find conflicting pins and outdated outputs" },
  lock: { operands: "", summary: "Record revisions and remote files in mx.lock" },
  foreach: { operands: "[NAME..] -- COMMAND..", summary: "Run a command in each checkout" },
  init: { operands: "", summary: "Start a project" },
  cache: { operands: "dir|clean", summary: "Show or empty this machine's clone cache" },
  completion: { operands: "[bash|zsh]", summary: "Print the shell completion script" },
  help: { operands: "[COMMAND]", summary: "Print this, or the help of a command" },
} as const;

/** `run` stands for a call without a command, such as `mxdev -c mx.ini`. */
export type CommandName = keyof typeof COMMANDS | "run";

export interface Flag {
  readonly short?: string;
  /** The name of the flag's value in the help, such as `FILE`. A flag without one is a switch. */
  readonly value?: string;
  readonly isRepeatable?: boolean;
  /** The commands that take this flag. If it is unset, all commands do. */
  readonly only?: readonly CommandName[];
  readonly summary: string;
}

const RUN = ["run"] as const;

export const FLAGS = {
  configuration: { short: "c", value: "FILE", summary: "Path or URL of the configuration (mx.ini)" },
  "no-fetch": { short: "n", only: RUN, summary: "Write the files without VCS work" },
  "fetch-only": { short: "f", only: RUN, summary: "Do the VCS work and write no files" },
  offline: { short: "o", summary: "No network: use the cache and the checkouts" },
  threads: { short: "t", value: "N", summary: "VCS commands at once (24)" },
  silent: { short: "s", summary: "Print only warnings and errors" },
  verbose: { short: "v", summary: "Also print each command and request" },
  set: { value: "[SEC:]KEY=VAL", isRepeatable: true, summary: "Set one value over all files" },
  only: { value: "NAME", isRepeatable: true, only: RUN, summary: "Do VCS work on these sources alone" },
  "dry-run": { only: ["run", "prune"], summary: "Show what would happen, and change nothing" },
  locked: { only: ["run", "check", "why", "status"], summary: "Reproduce mx.lock" },
  force: { only: ["run", "use", "prune"], summary: "Answer yes to every question" },
  strict: { only: ["run", "use", "unuse"], summary: "Fail on any warning, before writing" },
  depfile: { value: "FILE", only: RUN, summary: "Also write the inputs as a make rule" },
  url: { value: "URL", only: ["use"], summary: "The repository, in place of the one that is found" },
  shared: { only: ["use", "unuse"], summary: "Edit the configuration, and not mx.local.ini" },
  json: { only: ["status", "why", "check"], summary: "Print JSON" },
  fix: { only: ["check"], summary: "Write the overrides that settle conflicts" },
  "exit-code": { only: ["status"], summary: "Exit 1 if a checkout needs attention" },
  make: { only: ["init"], summary: "Also write mxdev.mk, for a Makefile to include" },
  "log-format": { value: "FORMAT", summary: "text, or json for one record per event" },
  version: { summary: "Print the version" },
  help: { short: "h", summary: "Print this, or the help of a command" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

export function flagsOf(command?: CommandName): [FlagName, Flag][] {
  const all = Object.entries(FLAGS) as [FlagName, Flag][];
  return all.filter(([, { only }]) => command === undefined || (only?.includes(command) ?? true));
}

export function isCommand(word: string): word is keyof typeof COMMANDS {
  return Object.hasOwn(COMMANDS, word);
}
