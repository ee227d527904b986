// The first code that runs. It is built for very old releases of Node too, so that it can tell their users what is
// wrong before the main bundle fails on syntax that they lack.

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
const isSupported = (major === 20 && minor >= 20) || (major === 22 && minor >= 13) || major > 22;

if (isSupported) {
  // From Node 22 on, this spares later runs the time to compile the bundle.
  (require("node:module") as { enableCompileCache?(): void }).enableCompileCache?.();
  require("./cli.cjs");
} else {
  process.stderr.write(
    `error: mxdev needs Node 20.20, or 22.13 or later, and this is Node ${process.versions.node}.\n`,
  );
  process.exitCode = 1;
}
