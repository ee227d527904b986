// Runs mxdev on a small project in .demo/, and shows what it wrote.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { layOutDemo } from "./lay-out.mjs";

const root = join(import.meta.dirname, "..", "..");
const project = join(root, ".demo");

/** @param {string[]} args */
function mxdev(...args) {
  console.log(`\n$ mxdev ${args.join(" ")}`);
  execFileSync(process.execPath, [join(root, "bin", "mxdev.js"), ...args], { cwd: project, stdio: "inherit" });
}

/** @param {string} name */
function show(name) {
  console.log(`\n$ cat ${name}\n${readFileSync(join(project, name), "utf8").trimEnd()}`);
}

rmSync(project, { recursive: true, force: true });
layOutDemo(project);

show("mx.ini");
mxdev("-c", "mx.ini");
show("requirements-mxdev.txt");
show("constraints-mxdev.txt");
writeFileSync(join(project, "sources", "shop.theme", "pyproject.toml"), "# work in progress\n", { flag: "a" });
mxdev("status");
mxdev("why", "requests");
