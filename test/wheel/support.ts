import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { ROOT, tool, WHEELS } from "../support/programs.js";
import { virtualenv } from "../support/python.js";
import { Sandbox } from "../support/sandbox.js";

/** Packs the last build as a wheel, once for the tests of a `describe`. */
export function builtWheel() {
  let shared: Sandbox;
  const wheel = {
    path: "",
    /** uv unpacks Node into its cache once, and links it into each virtualenv. */
    uvEnvironment: () => ({ UV_CACHE_DIR: shared.path("cache"), UV_FIND_LINKS: WHEELS, UV_OFFLINE: "1" }),
    /** Installs the wheel into a new virtualenv. `mxdev` runs its command, which has to succeed. */
    async install(box, folder) {
      const venv = await virtualenv(box, folder);
      const install = ["pip", "install", "--no-index", "--python", venv.python, wheel.path];
      await box.must(tool("uv"), install, { env: wheel.uvEnvironment() });
      const command = box.path(folder, "bin", "mxdev");
      return { ...venv, command, mxdev: (args = [], options = {}) => box.must(command, args, options) };
    },
  };
  beforeAll(async () => {
    shared = new Sandbox();
    const build = ["build", "--target", "wheel", "--directory", shared.path("wheel")];
    await shared.must(tool("hatchling"), build, { cwd: ROOT, env: { MXDEV_WHEEL_USES_DIST: "1" } });
    wheel.path = join(shared.path("wheel"), readdirSync(shared.path("wheel"))[0]);
  });
  afterAll(() => shared.remove());
  return wheel;
}
