import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/build.ts"],
    setupFiles: ["test/support/setup.ts"],
    // Tests wait for real programs. The limit only ends one that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: "150%",
  },
});
