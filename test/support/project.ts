import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Upstream } from "./upstream.js";

/** Makes a repository for each name, and an `mx.ini` with a source for each. Returns the repositories. */
export function withSources(box, names, { url = (upstream) => upstream.url, settings = "" } = {}) {
  const upstreams = names.map((name) => new Upstream(box, name));
  const sections = names.map((name, index) => `[${name}]\nurl = ${url(upstreams[index], name)}\n`);
  box.write({ "mx.ini": `[settings]\n${settings}\n${sections.join("")}` });
  return upstreams;
}

/** Every file below a folder, with its content. */
export function snapshot(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.sort().map((name) => [name, readFileSync(join(folder, name), "latin1")]));
}
