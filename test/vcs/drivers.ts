// What the tests need of each VCS, with its real program. An upstream is a folder, and `url` gives its address.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { which } from "../support/programs.js";

class Driver {
  env = {};

  constructor(box) {
    this.box = box;
    Object.assign(box.env, { HGUSER: "Test", BRZ_EMAIL: "Test <test@example.invalid>", DARCS_EMAIL: "Test" });
  }

  exec(program, cwd, ...args) {
    const options = { cwd: this.box.path(cwd), env: { ...this.box.env, ...this.env }, encoding: "utf8", stdio: "pipe" };
    return execFileSync(program, args, options).trim();
  }

  run(cwd, ...args) {
    return this.exec(this.constructor.program, cwd, ...args);
  }

  url(upstream) {
    return pathToFileURL(upstream).href;
  }

  create(name) {
    const folder = join(this.box.root, "upstream", name);
    mkdirSync(folder, { recursive: true });
    this.init(folder);
    return folder;
  }

  init(folder) {
    this.run(folder, "init");
  }

  /** The same repository at another address. */
  copy(upstream) {
    cpSync(upstream, `${upstream}-moved`, { recursive: true });
    return `${upstream}-moved`;
  }

  write(folder, files) {
    this.box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [join(folder, name), text])));
  }

  /** Returns the new revision. */
  commit(folder, files) {
    this.write(folder, files);
    return this.record(folder, Object.keys(files));
  }

  publish(upstream, files) {
    return this.commit(upstream, files);
  }

  cloneByHand(url, folder) {
    this.run(".", "clone", url, folder);
  }
}

export class Git extends Driver {
  static vcs = "git";
  static program = "git";
  static needs = ["git"];

  record(folder, names) {
    this.run(folder, "add", "--force", ...names);
    this.run(folder, "commit", "-m", "change");
    return this.run(folder, "rev-parse", "HEAD");
  }
}

export class Hg extends Driver {
  static vcs = "hg";
  static program = "hg";
  static needs = ["hg"];

  record(folder, names) {
    this.run(folder, "commit", "--addremove", "-m", "change", ...names);
    return this.run(folder, "log", "-r.", "-T{node}");
  }
}

export class Svn extends Driver {
  static vcs = "svn";
  static program = "svn";
  static needs = ["svn", "svnadmin"];

  url(upstream) {
    return `${super.url(upstream)}/repository/trunk`;
  }

  init(folder) {
    this.exec("svnadmin", folder, "create", "repository");
    this.exec("svn", folder, "mkdir", "-m", "trunk", this.url(folder));
    this.exec("svn", folder, "checkout", this.url(folder), "work");
  }

  copy(upstream) {
    const moved = super.copy(upstream);
    this.exec("svn", join(moved, "work"), "relocate", this.url(moved));
    return moved;
  }

  publish(upstream, files) {
    const work = join(upstream, "work");
    this.write(work, files);
    this.exec("svn", work, "add", "--force", "--parents", "--no-ignore", ...Object.keys(files));
    return /Committed revision (\d+)/.exec(this.exec("svn", work, "commit", "-m", "change"))[1];
  }

  cloneByHand(url, folder) {
    this.run(".", "checkout", url, folder);
  }
}

export class GitSvn extends Svn {
  static vcs = "gitsvn";
  static program = "git";
  static needs = ["git svn", "svn", "svnadmin"];
  record = Git.prototype.record;

  cloneByHand(url, folder) {
    this.run(".", "svn", "clone", url, folder);
  }
}

export class Bzr extends Driver {
  static vcs = "bzr";
  static program = "brz";
  static needs = ["brz"];
  // Debian's brz needs the python3 beside it to come first.
  env = { PATH: `${dirname(which("brz") ?? ".")}${delimiter}${process.env.PATH}` };

  record(folder, names) {
    this.run(folder, "add", ...names);
    this.run(folder, "commit", "-m", "change");
    return `revid:${this.box.read(join(folder, ".bzr/branch/last-revision")).trim().split(" ")[1]}`;
  }

  cloneByHand(url, folder) {
    this.run(".", "branch", url, folder);
  }
}

export class Darcs extends Driver {
  static vcs = "darcs";
  static program = "darcs";
  static needs = ["darcs"];

  url(upstream) {
    return upstream;
  }

  record(folder, names) {
    const tracked = this.run(folder, "show", "files").split("\n");
    const added = names.filter((name) => !tracked.includes(`./${name}`));
    if (added.length > 0) this.run(folder, "add", "--boring", ...added);
    this.run(folder, "record", "--all", "--ignore-times", "-m", `change ${names}`);
    return /hash='(\w+)'/.exec(this.run(folder, "log", "--last=1", "--xml-output"))[1];
  }
}
