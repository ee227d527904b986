import { existsSync } from "node:fs";
import { dirname } from "node:path";
import PQueue from "p-queue";
import { selectSources } from "../../config/select-sources.js";
import type { Source } from "../../config/source.js";
import { distinctCheckouts } from "../../fetch/find-checkout.js";
import { configure } from "../../phases/configure.js";
import { withSession } from "../../phases/with-session.js";
import { runProgram } from "../../process/child.js";
import { MxdevError, problemsOf } from "../../report/problem.js";
import { printable } from "../../report/text.js";
import type { Session } from "../../session.js";
import { checkoutEnvironment } from "../../vcs/context.js";
import type { Invocation } from "../arguments.js";
import { colorsFor, print } from "../terminal.js";

interface Execution {
  readonly output: readonly (readonly [piece: Buffer, stream: "stdout" | "stderr"])[];
  readonly failure: string | undefined;
}

export function foreachCommand({ operands, rest, options }: Invocation): Promise<number> {
  return withSession(options, async (session) => {
    const { configuration, adapters } = await configure(options, session);
    const present: Source[] = [];
    for (const source of distinctCheckouts(selectSources(configuration, operands))) {
      const adapter = await adapters.get(source.vcs);
      // In a folder that is no checkout, `git reset --hard` would reach the repository around it.
      if (adapter ? adapter.metadataFolder(source.path) : existsSync(source.path)) present.push(source);
      else
        session.log.warn({
          code: "missing-checkout",
          source: source.name,
          message: `skipped: not checked out at ${source.shownPath}`,
        });
    }
    const queue = new PQueue({ concurrency: configuration.settings.threads });
    const started = present.map((source) => [source.name, queue.add(() => execute(rest, source, session))] as const);
    const failures: string[] = [];
    for (const [name, execution] of started) {
      const { output, failure } = await execution;
      if (session.signal.aborted) continue;
      if (output.length > 0) printGroup(name, output);
      if (failure) failures.push(`${name}: ${failure}`);
    }
    session.signal.throwIfAborted();
    if (failures.length === 0) return 0;
    throw new MxdevError({
      code: "command-failed",
      message: `${rest[0]} failed in ${failures.length} of ${started.length} checkouts`,
      details: failures,
    });
  });
}

async function execute(
  [program = "", ...args]: readonly string[],
  { name, path }: Source,
  { signal }: Session,
): Promise<Execution> {
  const output: Execution["output"][number][] = [];
  const env = {
    ...checkoutEnvironment(),
    MXDEV_NAME: name,
    MXDEV_PATH: path,
    PWD: path,
    GIT_CEILING_DIRECTORIES: dirname(path),
  };
  try {
    const { exitCode } = await runProgram(program, args, {
      cwd: path,
      env,
      signal,
      onOutput: (...piece) => output.push(piece),
    });
    return { output, failure: exitCode === 0 ? undefined : `exit code ${exitCode}` };
  } catch (error) {
    return { output, failure: signal.aborted ? "interrupted" : problemsOf(error)[0]?.message };
  }
}

function printGroup(name: string, output: Execution["output"]): void {
  print(`${colorsFor("stdout").bold(`== ${printable(name)}`)}\n`);
  for (const [piece, stream] of output) print(piece, stream);
  for (const stream of ["stdout", "stderr"] as const) {
    const last = output.findLast(([, its]) => its === stream)?.[0];
    if (last && last.toString("latin1", last.length - 1) !== "\n") print("\n", stream);
  }
}
