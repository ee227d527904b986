import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { MxdevError } from "../../report/problem.js";
import type { CommandOptions, VcsContext } from "../contract.js";

export async function runBzr(
  context: VcsContext,
  args: readonly string[],
  options: CommandOptions = {},
): Promise<string> {
  const { program, folder } = findProgram();
  const progress = options.remote === undefined ? "none" : "text";
  const env = {
    // Debian's brz takes the first python3 on PATH for its own, and fails with that of a virtualenv.
    PATH: `${folder}${delimiter}${process.env.PATH}`,
    PYTHONPATH: undefined,
    BRZ_PROGRESS_BAR: progress,
    BZR_PROGRESS_BAR: progress,
  };
  return (await context.run(program, ["--no-aliases", ...args], { ...options, env })).stdout;
}

function findProgram(): { program: string; folder: string } {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const suffix = process.platform === "win32" ? ".exe" : "";
  for (const program of ["bzr", "brz"]) {
    const folder = folders.find((candidate) => existsSync(join(candidate, program + suffix)));
    if (folder) return { program, folder };
  }
  throw new MxdevError({
    code: "missing-program",
    message: "the program bzr was not found, nor was brz",
    hint: "Install Breezy (brz), and make sure that it is on PATH.",
  });
}
