// Preloaded into mxdev: leaves its peak resident memory, in KiB, in the project.
const { existsSync, readFileSync, writeFileSync } = require("node:fs");

process.on("exit", () => {
  // On Linux, maxRSS can be that of the process that this one was forked from.
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  writeFileSync("peak-memory", /VmHWM:\s*(\d+)/.exec(status)?.[1] ?? String(process.resourceUsage().maxRSS));
});
