// npm runs this on install. For a git URL installed globally it leaves out the dev dependencies, which the build needs.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/rolldown")) {
  const install = ["ci", "--global=false", "--prefix", ".", "--include=dev", "--ignore-scripts"];
  const [npm, ...start] = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ["npm"];
  execFileSync(npm, [...start, ...install], { stdio: ["ignore", 2, 2] });
}
await import("./build.mjs");
