import yargs from "yargs";
import { COMMANDS, type CommandName, flagsOf } from "./commands-and-flags.js";

const EXAMPLES: Readonly<Record<CommandName, readonly (readonly [string, string])[]>> = {
  run: [
    ["mxdev -c mx.ini", "Then: pip install -r requirements-mxdev.txt"],
    ["mxdev --set plone.api:use=true", "Work on one more package"],
  ],
  status: [["mxdev status --exit-code", "Fail if anything needs attention"]],
  why: [["mxdev why -o plone.api", "Trace a pin through the cached files"]],
  check: [["mxdev check --json", "For an editor or a CI job"]],
  lock: [["mxdev lock", "Later, or elsewhere: mxdev --locked"]],
  foreach: [["mxdev foreach -- git log -1", "The last commit of each checkout"]],
  init: [["mxdev init --make", "Then put `include mxdev.mk` in the Makefile"]],
  completion: [["source <(mxdev completion)", "In ~/.bashrc or ~/.zshrc"]],
};

export async function helpText(command: CommandName): Promise<string> {
  const parser = yargs().scriptName("").help(false).version(false).locale("en").wrap(80);
  const row = (left: string, right: string): string => `  ${left.padEnd(32)}${right}`;
  if (command === "run") {
    const commands = Object.entries(COMMANDS).map(
      ([name, { operands, summary }]) =>
        `  ${`${name} ${operands.replace(" -- COMMAND..", " --")}`.padEnd(26)}${summary}`,
    );
    parser.usage(
      [
        "Usage: mxdev [COMMAND] [FLAGS]",
        "Fetches the sources in mx.ini, and writes pip's files with them swapped in.",
        "",
        "Commands:",
        ...commands,
      ].join("\n"),
    );
  } else {
    parser.usage(`Usage: mxdev ${command} [FLAGS] ${COMMANDS[command].operands}\n${COMMANDS[command].summary}.`);
  }
  for (const [name, { short, value, summary }] of flagsOf(command))
    parser.option(value ? `${name} ${value}` : name, { alias: short, describe: summary });
  parser.epilogue(["Examples:", ...EXAMPLES[command].map(([line, purpose]) => row(line, purpose))].join("\n"));
  return `${await parser.getHelp()}\n`;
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
