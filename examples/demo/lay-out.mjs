import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Copies the project beside this file to a folder, and makes the repositories that it names.
 * @param {string} project
 */
export function layOutDemo(project) {
  cpSync(join(import.meta.dirname, "project"), project, { recursive: true });
  for (const name of ["shop.cart", "shop.theme"]) createRepository(project, name);
}

/**
 * @param {string} project
 * @param {string} name
 */
function createRepository(project, name) {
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
