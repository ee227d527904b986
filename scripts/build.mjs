// Builds dist/: the command, the library, its declarations, and one file for each large dependency,
// so that a run parses only the dependencies that it uses.
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Import specifier → file in dist/vendor. */
const LARGE = new Map([
  ["diff", "diff"],
  ["fflate", "fflate"],
  ["htmlparser2", "htmlparser2"],
  ["iconv-lite", "iconv-lite"],
  ["log-update", "log-update"],
  ["pino", "pino"],
  ["simple-git", "simple-git"],
  ["tinyglobby", "tinyglobby"],
  ["toml-eslint-parser", "toml"],
  ["undici", "undici"],
  ["wrap-ansi", "wrap-ansi"],
  ["yargs", "yargs"],
]);

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  metafile: true,
  logLevel: "warning",
  define: { "import.meta.url": "__filename", "import.meta.dirname": "__dirname" },
};

/** @type {import("esbuild").Plugin} */
const largeDependenciesApart = {
  name: "large-dependencies-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path }) =>
      LARGE.has(path) ? { path: `./vendor/${LARGE.get(path)}.cjs`, external: true } : undefined,
    );
  },
};

/**
 * Our bundles take `module.exports` for a dependency's default export, so an ES module's default has to become that.
 * @param {string} specifier
 * @param {string} name
 */
function buildDependency(specifier, name) {
  const contents = `const all = require(${JSON.stringify(specifier)});
    module.exports = all.__esModule && typeof all.default === "function" ? Object.assign(all.default, all) : all;`;
  return build({
    ...common,
    stdin: { contents, resolveDir: "." },
    outdir: undefined,
    outfile: `dist/vendor/${name}.cjs`,
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { "import.meta.url": "moduleUrl" },
    banner: { js: 'const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  });
}

/**
 * The licences of everything that the bundles hold.
 * @param {string[]} inputs
 * @returns {string}
 */
function licences(inputs) {
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  return notices.join(`\n${"-".repeat(79)}\n`);
}

rmSync("dist", { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...common,
    entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts" },
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    plugins: [largeDependenciesApart],
  }),
  build({ ...common, entryPoints: { start: "src/cli/start.ts" }, bundle: false, target: "node10" }),
  ...[...LARGE].map(([specifier, name]) => buildDependency(specifier, name)),
]);
writeFileSync(
  "dist/THIRD-PARTY-LICENSES.txt",
  licences(results.flatMap(({ metafile }) => Object.keys(metafile.inputs))),
);
copyFileSync("src/vcs/refuse-login.sh", "dist/refuse-login.sh");
const declarations = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "dist/types"];
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...declarations], { stdio: "inherit" });
