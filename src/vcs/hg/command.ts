import type { CommandOptions, VcsContext } from "../contract.js";

/**
 * These ask for plain output whatever the user's settings are. Progress stays on, since it shows that a transfer is
 * alive.
 */
const ENVIRONMENT = { HGPLAIN: "1", HGPLAINEXCEPT: "progress", HGENCODING: "utf-8", PYTHONPATH: undefined };

export async function runHg(
  context: VcsContext,
  args: readonly string[],
  options: CommandOptions = {},
): Promise<string> {
  const settings =
    options.remote === undefined
      ? ["ui.interactive=no", "progress.disable=yes"]
      : [`ui.interactive=${context.mayPrompt}`, "ui.message-output=stderr", "progress.assume-tty=yes"];
  const flags = settings.map((setting) => `--config=${setting}`);
  return (await context.run("hg", [...flags, ...args], { ...options, env: ENVIRONMENT })).stdout;
}

export interface Changeset {
  readonly revision: string;
  readonly branch: string;
}

export class HgRepository {
  readonly path: string;
  readonly context: VcsContext;

  constructor(path: string, context: VcsContext) {
    this.path = path;
    this.context = context;
  }

  /** `--repository` keeps hg from looking for an enclosing one. */
  run(args: readonly string[], options?: CommandOptions): Promise<string> {
    return runHg(this.context, [`--repository=${this.path}`, ...args], { ...options, cwd: this.path });
  }

  async changesets(revset: string): Promise<Changeset[]> {
    const output = await this.run(["log", `--rev=${revset}`, "--template={node} {branch}\\n"]);
    return [...output.matchAll(/^(\w+) (.*)$/gm)].map(([, revision = "", branch = ""]) => ({ revision, branch }));
  }
}

/** Quotes a name for a revset, so that hg evaluates nothing in it. */
export function quoted(name: string): string {
  return `'${name.replace(/[\\']/g, "\\$&")}'`;
}
