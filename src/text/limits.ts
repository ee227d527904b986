import { MxdevError, type Place } from "../report/problem.js";

const MIB = 1024 * 1024;

interface Limit {
  readonly most: number;
  readonly description: string;
}

export const LIMITS = {
  fileBytes: { most: 32 * MIB, description: "32 MiB for one file" },
  depth: { most: 64, description: "references 64 deep" },
  files: { most: 10_000, description: "10,000 files after expansion" },
  lines: { most: 2_000_000, description: "2,000,000 lines after expansion" },
  configurationLines: { most: 200_000, description: "200,000 lines of configuration" },
  linesForUv: { most: 50_000, description: "50,000 lines of constraints in pyproject.toml" },
  linesToExplain: { most: 100_000, description: "100,000 lines about one package" },
  characters: { most: 128 * MIB, description: "128 MiB of text after expansion" },
  valueLength: { most: MIB, description: "1 MiB for an interpolated value" },
  redirects: { most: 10, description: "10 redirects" },
} as const satisfies Record<string, Limit>;

export function limitExceeded(limit: Limit, subject: string, place?: Place): MxdevError {
  return new MxdevError({
    code: "limit-exceeded",
    message: `${subject} is past the limit of ${limit.description}`,
    place,
    hint: "No real project needs this much: look for a wrong reference, or for one that repeats itself.",
  });
}

export function enforce(limit: Limit, amount: number, subject: string, place?: Place): void {
  if (amount > limit.most) throw limitExceeded(limit, subject, place);
}
