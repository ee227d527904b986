// Builds dist/: the command, the library and its declarations. Loading code takes much of a short run. So everything
// that each run needs goes into one file, and whatever is imported with `import()` into files of its own.
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "rolldown";
import { compileAtLoad } from "./compile-at-load.mjs";

const [COMMAND, RUN] = [resolve("src/cli/main.ts"), resolve("src/cli/commands/run.ts")];

/** @type {Set<string> | undefined} */
let neededByEveryRun;

/**
 * @param {string} id
 * @param {import("rolldown").ChunkingContext} graph
 * @returns {"core" | null} With null, the bundler chooses a file.
 */
function chooseFile(id, graph) {
  const importsOf = (/** @type {string} */ module) => graph.getModuleInfo(module)?.importedIds ?? [];
  if (!neededByEveryRun) {
    neededByEveryRun = new Set([RUN, ...importsOf(COMMAND)]);
    for (const module of neededByEveryRun) for (const imported of importsOf(module)) neededByEveryRun.add(imported);
  }
  return neededByEveryRun.has(id) ? "core" : null;
}

/**
 * The licences of everything that the bundles hold.
 * @param {string[]} inputs
 * @returns {string}
 */
function licences(inputs) {
  const folders = new Set(
    inputs.flatMap((input) => input.match(/^.*node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/) ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  return notices.join(`\n${"-".repeat(79)}\n`);
}

/** @type {import("rolldown").OutputOptions} */
const output = {
  dir: "dist",
  format: "cjs",
  strict: true,
  entryFileNames: "[name].cjs",
  chunkFileNames: "[name].cjs",
  comments: false,
  // Lines and the names of functions stay, so that a stack trace can be read.
  minifyInternalExports: false,
  minify: {
    compress: true,
    mangle: { toplevel: false, keepNames: true },
    codegen: { removeWhitespace: false, asciiOnly: true },
  },
};

rmSync("dist", { recursive: true, force: true });
const { output: files } = await build({
  input: { cli: COMMAND, index: "src/index.ts" },
  platform: "node",
  plugins: [compileAtLoad("core")],
  // yargs uses `import.meta.resolve` only for configuration files, which mxdev does not give it.
  transform: { target: "node20", define: { "import.meta.resolve": "undefined" } },
  output: { ...output, codeSplitting: { groups: [{ name: chooseFile, debugName: "core" }] } },
});
await build({
  input: { start: "src/cli/start.ts" },
  platform: "node",
  external: "./cli.cjs",
  transform: { target: "node10" },
  output: { ...output, minify: false },
});
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licences(files.flatMap(({ moduleIds = [] }) => moduleIds)));
copyFileSync("src/vcs/refuse-login.sh", "dist/refuse-login.sh");
const declarations = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "dist/types"];
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...declarations], { stdio: "inherit" });
