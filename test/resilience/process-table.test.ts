import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { isRunning } from "../../src/process/process-table.js";

// Recovery leaves a checkout alone while a git runs whose directory it cannot see. Linux takes the directory from a
// process a moment before it becomes a zombie, which is too short a time to hit through the command.
test.skipIf(process.platform !== "linux")("a git that is ending does not count as running in an unknown place", () => {
  const seen = new Set();
  for (let round = 0; round < 100; round++) {
    const { pid } = spawn("git", ["--version"], { stdio: "ignore" });
    for (;;) {
      const place = existsSync(`/proc/${pid}/cwd`) ? "known" : "unknown";
      if (!isRunning(pid)) break;
      seen.add(place);
    }
  }
  expect([...seen]).toEqual(["known"]);
});
