// Starts the bundled command from the bytecode that the build stored beside it: compiling it anew would take a
// third of an offline run. V8 ignores bytecode from another version of Node, and compiles as usual then.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

type ModuleFunction = (...parameters: unknown[]) => void;

const loaded = new Map<string, { exports: unknown }>();

function load(specifier: string): unknown {
  const filename = join(__dirname, specifier);
  if (!specifier.startsWith(".") || !existsSync(`${filename}.bytecode`)) return require(specifier);
  const known = loaded.get(filename);
  if (known) return known.exports;
  if (loaded.size === 1) keepWasmUnoptimised();
  const module = { exports: {} };
  loaded.set(filename, module);
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename).toString()}\n})`;
  const script = new Script(source, { filename, cachedData: readFileSync(`${filename}.bytecode`) });
  (script.runInThisContext() as ModuleFunction)(module.exports, load, module, filename, dirname(filename));
  return module.exports;
}

/** Optimising undici's HTTP parser takes more time than it can save. The dependencies' bytecode is stored under this flag. */
function keepWasmUnoptimised(): void {
  (require("node:v8") as typeof import("node:v8")).setFlagsFromString("--liftoff-only");
}

load("./cli.cjs");
