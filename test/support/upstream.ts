import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** A git repository to clone from, at `ROOT/upstream/NAME.git`. It has a working tree, so tests commit to it directly. */
export class Upstream {
  constructor(box, name, files = { "README.txt": `${name}\n` }) {
    this.box = box;
    this.path = join(box.root, "upstream", `${name}.git`);
    this.url = pathToFileURL(this.path).href;
    this.commits = 0;
    mkdirSync(this.path, { recursive: true });
    this.git("init", "--quiet");
    this.commit(files);
  }

  git(...args) {
    return this.box.git(this.path, ...args);
  }

  /** Returns the new commit. */
  commit(files = { "upstream.txt": `${this.commits}\n` }) {
    this.box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [join(this.path, name), text])));
    this.git("add", "--all", "--force");
    this.git("commit", "--quiet", "--message", `commit ${++this.commits}`);
    return this.git("rev-parse", "HEAD");
  }
}
