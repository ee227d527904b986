import { version } from "../files/installation.js";
import { signalsToIgnore } from "../process/ignored-signals.js";
import { takeLauncherVariables } from "../python-environment/launcher-variables.js";
import { Log, type LogEvent } from "../report/log.js";
import { codeOf, MxdevError, messageOf } from "../report/problem.js";
import type { Invocation } from "./arguments.js";
import { type Arguments, parseArguments } from "./arguments.js";
import type { CommandName } from "./commands-and-flags.js";
import { findProjectAbove } from "./find-project.js";
import { print } from "./terminal.js";
import { TextLog } from "./text-log.js";

const COMMANDS: Readonly<Record<CommandName, () => Promise<(invocation: Invocation) => Promise<number>>>> = {
  run: async () => (await import("./commands/run.js")).runCommand,
  use: async () => (await import("./commands/use.js")).useCommand,
  unuse: async () => (await import("./commands/use.js")).unuseCommand,
  prune: async () => (await import("./commands/prune.js")).pruneCommand,
  help: async () => (await import("./help.js")).helpCommand,
  status: async () => (await import("./commands/status.js")).statusCommand,
  why: async () => (await import("./commands/why.js")).whyCommand,
  check: async () => (await import("./commands/check.js")).checkCommand,
  lock: async () => (await import("./commands/lock.js")).lockCommand,
  foreach: async () => (await import("./commands/foreach.js")).foreachCommand,
  init: async () => (await import("./commands/init.js")).initCommand,
  cache: async () => (await import("./commands/cache.js")).cacheCommand,
  completion: async () => (await import("./commands/completion.js")).completionCommand,
};
const WITHOUT_PROJECT: readonly CommandName[] = ["init", "cache", "completion", "help"];
const LEVELS = ["debug", "info", "warn", "error"] as const;
/** How long an interrupted run may take to clean up. */
const INTERRUPT_GRACE_MS = 5000;

const interruption = new AbortController();
let endingSignal: NodeJS.Signals | undefined;
let textLog = new TextLog({ isShown: ({ level }) => level !== "debug" });
let log = new Log((event) => textLog.write(event));

async function main(argv: readonly string[]): Promise<number> {
  if (argv[0] === "--get-yargs-completions") return (await import("./commands/completion.js")).complete(argv.slice(1));
  if (argv[0] === "--get-python-configuration")
    return (await import("./python-configuration.js")).answerPython(interruption.signal);
  const parsed = parseArguments(argv);
  const { command, flags, assignments } = parsed;
  if (flags.help || flags.version) {
    print(flags.help ? await (await import("./help.js")).helpText(command) : `mxdev ${version()}\n`);
    return 0;
  }
  const onLog = await destination(parsed);
  log = new Log(onLog);
  const startedIn = process.cwd();
  if (flags.configuration === undefined && !WITHOUT_PROJECT.includes(command)) enterProjectAbove(startedIn);
  const { configuration, offline, locked, threads } = flags;
  const options = {
    configuration,
    offline,
    locked,
    threads: Number(threads ?? 0),
    set: assignments,
    onLog,
    signal: interruption.signal,
  };
  return (await COMMANDS[command]())({ ...parsed, options, log, startedIn });
}

/** Hooks, too, then see the same working directory as in a run from the project's folder. */
function enterProjectAbove(startedIn: string): void {
  const project = findProjectAbove(startedIn);
  if (project === undefined) return;
  process.chdir(project);
  process.env.PWD = project;
  log.info("project-above", `Using the project in ${project}`);
}

async function destination({ flags }: Arguments): Promise<(event: LogEvent) => void> {
  // Together, -s and -v cancel out.
  const lowest = 1 + Number(flags.silent ?? false) - Number(flags.verbose ?? false);
  const isShown = ({ level }: LogEvent): boolean => LEVELS.indexOf(level) >= lowest;
  if (flags["log-format"] === "json") return (await import("./json-log.js")).jsonLog(isShown);
  textLog = new TextLog({ isShown, isVerbose: lowest === 0, isDryRun: flags["dry-run"] });
  return (event) => textLog.write(event);
}

function report(thrown: unknown): number {
  const error: unknown = interruption.signal.aborted ? interruption.signal.reason : thrown;
  if (endingSignal) {
    log.emit({ level: "error", code: "interrupted", message: "interrupted" });
    return 1;
  }
  const unexpected = { code: "unexpected", message: messageOf(error), hint: "Run with -v for the stack trace." };
  for (const problem of error instanceof MxdevError ? error.problems : [unexpected])
    log.emit({ level: "error", ...problem });
  if (codeOf(error) === "usage") return 2;
  let origin = error;
  while (origin instanceof Error && origin.cause instanceof Error) origin = origin.cause;
  if (origin instanceof Error)
    log.emit({ level: "debug", code: "stack", message: "stack trace:", details: origin.stack?.split("\n") });
  return 1;
}

/** Aborts the run, which then cleans up and fails. If that takes too long, the process exits anyway. */
function interrupt(reason: Error): void {
  interruption.abort(reason);
  setTimeout(() => exit(report(reason)), INTERRUPT_GRACE_MS);
}

function exit(code: number): void {
  textLog.printWarnings();
  process.exitCode = code;
  process.removeAllListeners("beforeExit");
  // Dying of the signal tells make and the shell to stop too.
  if (endingSignal) process.kill(process.pid, endingSignal);
  // Once nothing is left to do, an explicit exit is quicker than Node's own clean-up.
  process.once("beforeExit", () => process.exit(code));
  // Waits until all output is written, but not for timers and connections that libraries or hooks have left open.
  setImmediate(() => process.stderr.write("", () => process.stdout.write("", () => process.exit(code)))).unref();
}

takeLauncherVariables();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  if (signalsToIgnore().includes(signal)) {
    process.on(signal, () => {});
    continue;
  }
  process.once(signal, () => {
    endingSignal = signal;
    interrupt(new Error(signal));
  });
}
// An uncaught error, such as a rejection that a hook did not await, ends the run like an interrupt.
process.on("uncaughtException", (error) => codeOf(error) === "EPIPE" || interrupt(error));
// Node has nothing left to wait for. hooks/call.ts listens for this too, and gets one turn to report it first.
process.once("beforeExit", () =>
  setImmediate(() => exit(report(new Error("a hook returned a promise that never settles")))),
);
main(process.argv.slice(2)).catch(report).then(exit);
