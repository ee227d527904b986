// Stores V8's bytecode beside each file named on the command line, for src/cli/start.ts.
import { readFileSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

for (const file of process.argv.slice(2)) {
  // Compile every function now. The flag goes back before storing, since V8 accepts bytecode only under equal flags.
  setFlagsFromString("--no-lazy");
  const script = new Script(
    `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, "utf8")}\n})`,
  );
  setFlagsFromString("--lazy");
  writeFileSync(`${file}.bytecode`, script.createCachedData());
}
