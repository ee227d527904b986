import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";

export const SAMPLING = {
  numRuns: Number(process.env.MXDEV_TEST_CASES ?? 500),
  seed: Number(process.env.MXDEV_TEST_SEED ?? 508),
};
/** For `describe`: a large count takes minutes. */
export const PATIENCE = { timeout: 180_000 + SAMPLING.numRuns * 20 };

export const pick = (...choices) => fc.constantFrom(...choices);
export const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
export const mostly = (usual, rare, weight = 9) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
export const maybe = (part) => fc.oneof(pick(""), part);
export const several = (part, separator, maxLength, minLength = 0) =>
  fc.array(part, { minLength, maxLength, size: "max" }).map((texts) => texts.join(separator));

/** Now and then, a character is dropped or one of `strays` is put in. */
export const withSlips = (text, strays) =>
  mostly(
    text,
    fc.tuple(text, fc.nat(), pick(...strays), pick(0, 1)).map(([whole, position, stray, dropped]) => {
      const at = position % (whole.length + 1);
      return whole.slice(0, at) + stray + whole.slice(at + dropped);
    }),
    5,
  );

/** Generates the cases, and has one Python process judge them all. Resolves to [case, verdict] pairs. */
export async function judged(script, arbitrary) {
  const cases = fc.sample(arbitrary, { ...SAMPLING, unbiased: true });
  const input = cases.map((one) => `${JSON.stringify(one)}\n`).join("");
  const { code, stdout, stderr } = await sandbox().exec(tool("python"), [join(import.meta.dirname, script)], { input });
  expect(code, stderr.slice(-2000)).toBe(0);
  const verdicts = stdout.trimEnd().split("\n");
  expect(verdicts).toHaveLength(cases.length);
  return cases.map((one, index) => [one, JSON.parse(verdicts[index])]);
}

/** Shows the shortest few, which stands in for shrinking. */
export function expectNone(disagreements) {
  const shortest = disagreements.map((one) => JSON.stringify(one)).sort((a, b) => a.length - b.length);
  expect(shortest.slice(0, 12), `${disagreements.length} disagreements`).toEqual([]);
}
