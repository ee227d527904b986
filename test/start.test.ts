import { expect, test } from "vitest";
import { sandbox } from "./support/sandbox.js";

test.each([
  ["18.20.4", 1],
  ["20.19.5", 1],
  ["20.20.0", 0],
  ["21.7.3", 1],
  ["22.12.0", 1],
  ["22.13.0", 0],
  ["25.0.0", 0],
])("a Node that calls itself %s ends with exit code %i", async (version, code) => {
  const box = sandbox({ "pretend.cjs": `Object.defineProperty(process.versions, "node", { value: "${version}" });` });
  const result = await box.mxdev(["--version"], { env: { NODE_OPTIONS: "--require=./pretend.cjs" } });
  const refusal = `error: mxdev needs Node 20.20, or 22.13 or later, and this is Node ${version}.\n`;
  expect([result.code, result.stderr]).toEqual([code, code === 0 ? "" : refusal]);
});
