// Lays out the project beside this file in .demo/, makes the repositories that it names, and runs mxdev on it.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..", "..");
const project = join(root, ".demo");

/** @param {string} name */
function createRepository(name) {
  const cwd = join(project, "upstream", name);
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, "pyproject.toml"), `[project]\nname = "${name}"\nversion = "2.0.dev0"\n`);
  const identity = ["-c", "user.name=Demo", "-c", "user.email=demo@example.invalid", "-c", "commit.gpgSign=false"];
  for (const args of [
    ["init", "-q", "-b", "main"],
    ["add", "."],
    ["commit", "-q", "-m", "Start"],
    ["branch", "next"],
  ]) {
    execFileSync("git", [...identity, ...args], { cwd });
  }
}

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
cpSync(join(import.meta.dirname, "project"), project, { recursive: true });
for (const name of ["shop.cart", "shop.theme"]) createRepository(name);

show("mx.ini");
mxdev("-c", "mx.ini");
show("requirements-mxdev.txt");
show("constraints-mxdev.txt");
writeFileSync(join(project, "sources", "shop.theme", "pyproject.toml"), "# work in progress\n", { flag: "a" });
mxdev("status");
mxdev("why", "requests");
