import wrapAnsi from "wrap-ansi";
import yargs from "yargs";
import { type Invocation, requireCommand } from "./arguments.js";
import { COMMANDS, type CommandName, flagsOf } from "./commands-and-flags.js";
import { print, widthOf } from "./terminal.js";

type Row = readonly [term: string, explanation: string];

const EXAMPLES: Readonly<Record<CommandName, readonly Row[]>> = {
  run: [["mxdev -c mx.ini", "Then: pip install -r requirements-mxdev.txt"]],
  use: [
    ["mxdev use plone.api@main", "Work on a branch"],
    ["mxdev use 'plone.app.*'", "Switch on every source that matches"],
    ["mxdev use URL/pull/12", "Try a pull request"],
  ],
  unuse: [["mxdev unuse plone.api", "Install the release again"]],
  prune: [["mxdev prune --dry-run", "See what would go, and what holds work"]],
  status: [["mxdev status --exit-code", "Fail if a source needs attention"]],
  why: [["mxdev why -o plone.api", "Trace a pin through the cached files"]],
  check: [["mxdev check --json", "For an editor or a CI job"]],
  lock: [["mxdev lock", "Later, or elsewhere: mxdev --locked"]],
  foreach: [["mxdev foreach -- git log -1", "The last commit of each checkout"]],
  init: [["mxdev init --make", "Then put `include mxdev.mk` in the Makefile"]],
  cache: [["mxdev cache clean", "Free the space; checkouts stay whole"]],
  completion: [["source <(mxdev completion)", "In ~/.bashrc or ~/.zshrc"]],
  help: [["mxdev help use", "The same as: mxdev use --help"]],
};

const WIDEST = 80;
/** With less room than this beside a term, its explanation goes below it. */
const NARROWEST_EXPLANATION = 30;

export async function helpCommand({ operands: [topic] }: Invocation): Promise<number> {
  print(await helpText(topic === undefined ? "run" : requireCommand(topic)));
  return 0;
}

export async function helpText(command: CommandName): Promise<string> {
  const width = Math.min(WIDEST, widthOf("stdout"));
  const usage =
    command === "run"
      ? "Usage: mxdev [COMMAND] [FLAGS]\nFetches the sources in mx.ini, and writes pip's files with them swapped in."
      : `Usage: mxdev ${command} [FLAGS] ${COMMANDS[command].operands}\n${COMMANDS[command].summary}.`;
  const commands = Object.entries(COMMANDS).map(
    ([name, { operands, summary }]): Row => [`${name} ${operands.replace(" -- COMMAND..", " --")}`.trim(), summary],
  );
  const flags = flagsOf(command).map(
    ([name, { short, value, summary }]): Row => [
      `${short ? `-${short}, ` : "    "}--${name}${value ? ` ${value}` : ""}`,
      summary,
    ],
  );
  const termWidth = Math.max(...[...flags, ...EXAMPLES[command]].map(([term]) => term.length));
  const section = (title: string, rows: readonly Row[]): string[] => [
    title,
    ...rows.map((row) => formatRow(row, termWidth, width)),
  ];
  const lines = [
    wrapAnsi(usage, width),
    ...(command === "run" ? section("Commands:", commands) : []),
    ...section("Options:", flags),
    ...section("Examples:", EXAMPLES[command]),
  ];
  return `${lines.join("\n")}\n`;
}

function formatRow([term, explanation]: Row, termWidth: number, width: number): string {
  const beside = `  ${term.padEnd(termWidth)}  `;
  const start = width - beside.length >= NARROWEST_EXPLANATION ? beside : `  ${term.trim()}\n      `;
  const indent = " ".repeat(start.length - start.lastIndexOf("\n") - 1);
  return start + wrapAnsi(explanation, width - indent.length).replaceAll("\n", `\n${indent}`);
}

/**
 * The script calls `mxdev --get-yargs-completions WORD…`. yargs chooses between bash and zsh by environment variables.
 */
export function completionScript(shell: string | undefined): Promise<string> {
  if (shell) Object.assign(process.env, { SHELL: shell, ZSH_NAME: "" });
  return new Promise((resolve) => {
    yargs()
      .scriptName("mxdev")
      .completion("completion")
      .parse(["completion"], {}, (_error, _argv, output) => resolve(`${output}\n`));
  });
}
