// The one place that calls simple-git.
import type { ChildProcess } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { simpleGit } from "simple-git";
import { cannotStart, type Finished, PIPE_GRACE_MS, type Supervision, supervise } from "../../io/child.js";

interface SpawnOptions extends Supervision {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly input?: string;
}

// simple-git keeps its child to itself and ends only that, which leaves git's own helpers running. Node announces
// each child here, and simple-git calls its output handler in the same tick.
let latestChild: ChildProcess | undefined;
subscribe("child_process", (message) => {
  latestChild = (message as { process: ChildProcess }).process;
});

export async function spawnGit(args: readonly string[], options: SpawnOptions): Promise<Finished> {
  options.signal.throwIfAborted();
  const env = Object.fromEntries(Object.entries(options.env).filter(([, value]) => value !== undefined));
  let finished: Finished = { exitCode: 1, stdout: "", stderr: "" };
  let verdict: (() => void) | undefined;
  let startFailure: unknown;
  await simpleGit({
    baseDir: options.cwd,
    // Its guards are for servers that take these from strangers. Here they are the user's own set-up, and must apply.
    allowEnvironment: Object.keys(env),
    allowConfig: ["*"],
    unsafe: { allowAbbreviatedOptions: true, allowUnsafeConfigEnvCount: true, allowUnsafeConfigPaths: true },
    completion: { onClose: true, onExit: PIPE_GRACE_MS },
    input: () => options.input,
    errors: (_, { exitCode, stdOut, stdErr }) => {
      const [stdout, stderr] = [Buffer.concat(stdOut).toString(), Buffer.concat(stdErr).toString()];
      finished = { exitCode: exitCode ?? 1, stdout, stderr };
      return undefined;
    },
  })
    .env(env)
    .outputHandler((_, stdout) => {
      if (!latestChild) return;
      verdict = supervise(latestChild, "git", options);
      latestChild.once("error", (error) => {
        startFailure = error;
      });
      if (!options.input) latestChild.stdin?.end();
      // It idles 50 ms after a command that printed nothing.
      latestChild.once("exit", () => stdout.emit("data", Buffer.alloc(0)));
    })
    .raw([...args]);
  if (startFailure) throw cannotStart("git", startFailure);
  verdict?.();
  return finished;
}
