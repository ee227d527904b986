// The first code that runs. It is built for very old releases of Node too, so that it can tell their users what is
// wrong before the main bundle fails on syntax that they lack.

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
const isSupported = (major === 20 && minor >= 20) || (major === 22 && minor >= 13) || major > 22;

if (isSupported) {
  useCompileCache();
  require("./cli.cjs");
} else {
  process.stderr.write(
    `error: mxdev needs Node 20.20, or 22.13 or later, and this is Node ${process.versions.node}.\n`,
  );
  process.exitCode = 1;
}

/**
 * From Node 22 on, this spares later runs the time to compile the bundle. Node would run whatever lies in its usual
 * cache folder, which any user of a shared `/tmp` may have made. So the cache gets a folder that is this user's alone.
 */
function useCompileCache(): void {
  const { enableCompileCache } = require("node:module") as { enableCompileCache?(folder: string): void };
  if (!enableCompileCache) return;
  const { lstatSync, mkdirSync } = require("node:fs") as typeof import("node:fs");
  const user = process.getuid?.();
  const folder = `${(require("node:os") as typeof import("node:os")).tmpdir()}/node-compile-cache-${user ?? "own"}`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    // The system refused, as for a read-only folder. The run is then only a little slower.
    if (error instanceof Error && "syscall" in error) return;
    throw error;
  }
  const stats = lstatSync(folder);
  const isPrivate = stats.isDirectory() && stats.uid === user && (stats.mode & 0o077) === 0;
  // Windows has no user ids, and gives each user a temporary folder of their own.
  if (isPrivate || user === undefined) enableCompileCache(folder);
}
