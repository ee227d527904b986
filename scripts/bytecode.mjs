// Stores V8's bytecode beside the bundles on the main path, for src/cli/start.ts.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

const DEPENDENCIES = ["simple-git", "toml", "undici-agent", "undici-request"];

/** @param {string} file */
function compile(file) {
  return new Script(`(function (exports, require, module, __filename, __dirname) {${readFileSync(file, "utf8")}\n})`, {
    filename: file,
  });
}

/** @returns {string} The demo project, with a remote file in its cache. */
function sampleProject() {
  const project = mkdtempSync(join(tmpdir(), "mxdev-build-"));
  const url = "https://example.invalid/constraints.txt";
  cpSync("examples/demo/project", project, { recursive: true });
  for (const folder of [".mxdev_cache", "sources/shop.cart", "sources/shop.theme"])
    mkdirSync(join(project, folder), { recursive: true });
  writeFileSync(
    join(project, ".mxdev_cache", createHash("sha256").update(url).digest("hex").slice(0, 16)),
    'a==1; os_name == "nt"\n',
  );
  writeFileSync(join(project, "constraints.txt"), `-c ${url}\n`, { flag: "a" });
  return project;
}

for (const file of DEPENDENCIES.map((name) => `dist/vendor/${name}.cjs`)) {
  // Compile every function now. The flag goes back before storing, since V8 accepts bytecode only under equal flags.
  setFlagsFromString("--no-lazy");
  const script = compile(file);
  setFlagsFromString("--lazy");
  writeFileSync(`${file}.bytecode`, script.createCachedData());
}

// Loading bytecode takes time too, so the command gets only the functions that an offline run calls.
const command = resolve("dist/cli.cjs");
const script = compile(command);
const project = sampleProject();
process.on("exit", () => {
  writeFileSync(`${command}.bytecode`, script.createCachedData());
  process.chdir(tmpdir());
  rmSync(project, { recursive: true });
});
process.chdir(project);
process.argv.splice(2, process.argv.length, "-o", "-s", "-c", "mx.ini");
script.runInThisContext()({}, createRequire(command), {}, command, dirname(command));
