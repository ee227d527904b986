// What only one VCS has.
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacks, which } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { Bzr, Darcs, GitSvn, Hg, Svn } from "./drivers.js";
import { CHECKOUT, project } from "./project.js";

describe.skipIf(lacks(...Hg.needs))("hg", () => {
  test("follows the newest tag with the prefix, in natural order, then a named branch", async () => {
    const { driver, upstream, first, configure, publish, read, run } = project(Hg);
    const tenth = publish({ "a.txt": "tenth\n" });
    driver.run(upstream, "branch", "it's stable");
    publish({ "a.txt": "stable\n" });
    driver.write(upstream, { ".hgtags": `${first} v1.9\n${tenth} v1.10\n${first} w2\n` });
    driver.record(upstream, []);
    configure({ newest_tag: "true", newest_tag_prefix: "v" });
    await run();
    expect(read("a.txt")).toBe("tenth\n");
    driver.run(CHECKOUT, "tag", "--force", "v2-unpushed");
    expect(await run()).toContain("unchanged, has local work: 1 unpushed commit");
    configure({ branch: "it's stable" });
    expect(await run("--force")).toContain("now on it's stable");
    expect(read("a.txt")).toBe("stable\n");
  });

  test("drafts from upstream are no local work, and a new URL keeps the rest of hgrc", async () => {
    const { box, driver, upstream, configure, read, edit, run } = project(Hg);
    box.write({ [join(upstream, ".hg/hgrc")]: "[phases]\npublish = no\n" });
    await run();
    const own = "# mine\n[ui]\nusername = Me ; too\n%include other\n";
    edit({ ".hg/hgrc": `${own}[paths]\ndefault = ${upstream}\n` });
    const moved = driver.copy(upstream);
    driver.publish(moved, { "a.txt": "moved\n" });
    configure({ url: moved });
    expect(await run()).toContain("updated");
    expect(read(".hg/hgrc")).toBe(`${own}[paths]\nprevious = ${upstream}\ndefault = ${moved}\n`);
  });

  test("a merge in progress stops an update, even with --force", async () => {
    const { driver, publish, run } = project(Hg);
    await run();
    driver.commit(CHECKOUT, { "mine.txt": "mine\n" });
    publish({ "a.txt": "second\n" });
    driver.run(CHECKOUT, "pull");
    driver.run(CHECKOUT, "merge");
    expect(await run("--force")).toContain("it has a merge in progress");
  });
});

describe.skipIf(lacks(...Svn.needs))("svn", () => {
  test("takes URL@REV and lower bounds, and switches to another path", async () => {
    const { box, driver, upstream, first, configure, publish, read, run } = project(Svn);
    const trunk = driver.url(upstream);
    const second = publish({ "a.txt": "second\n" });
    configure({ url: `${trunk}@${first}` });
    await run();
    expect(read("a.txt")).toBe("one\n");
    configure({ rev: `>${second}` });
    expect(await box.fails()).toContain(`no branch, tag or revision ">${second}"`);
    configure({ rev: `>=${second}` });
    await run();
    expect(read("a.txt")).toBe("second\n");

    const stable = trunk.replace(/trunk$/, "stable");
    driver.run(".", "copy", "-m", "branch", `${trunk}@${first}`, stable);
    expect(await run()).toContain("unchanged");
    configure({ url: stable });
    expect(await run()).toContain("new URL");
    expect([read("a.txt"), driver.run(CHECKOUT, "info", "--show-item=url")]).toEqual(["one\n", stable]);
  });

  test("updates externals, and counts a change in one as local work", async () => {
    const { driver, upstream, publish, read, edit, run } = project(Svn);
    const work = join(upstream, "work");
    publish({ "lib/c.txt": "one\n" });
    driver.run(work, "update");
    driver.run(work, "propset", "svn:externals", "^/trunk/lib vendor", ".");
    driver.run(work, "commit", "-m", "external");
    await run();
    publish({ "lib/c.txt": "second\n" });
    await run();
    expect(read("vendor/c.txt")).toBe("second\n");
    edit({ "vendor/c.txt": "mine\n" });
    publish({ "lib/c.txt": "third\n" });
    expect(await run()).toContain("it has local work: 1 changed file");
    await run("--force");
    expect([read("lib/c.txt"), read("vendor/c.txt")]).toEqual(["third\n", "mine\n"]);
  });

  test("evens out mixed revisions, and does not remove a folder that holds an ignored file", async () => {
    const { box, driver, upstream, publish, read, edit, run, status } = project(Svn);
    publish({ "old/c.txt": "c\n" });
    await run();
    edit({ "b.txt": "committed\n", "old/built.o": "mine\n" });
    driver.run(CHECKOUT, "commit", "-m", "mine");
    expect(await run()).toContain("updated");
    expect(await status()).toMatchObject({ state: "ok", actual: { revision: "4" } });
    driver.run(".", "rm", "-m", "remove", `${driver.url(upstream)}/old`);
    expect(await run("--force")).toContain("old/built.o");
    expect([read("old/built.o"), box.exists(`${CHECKOUT}/old/c.txt`)]).toEqual(["mine\n", true]);
  });
});

describe.skipIf(lacks(...GitSvn.needs))("gitsvn", () => {
  test("clones inside another git repository, and leaves a developer's branch alone", async () => {
    const { box, publish, read, run } = project(GitSvn);
    box.git(".", "init");
    const config = box.read(".git/config");
    await run();
    expect(box.read(".git/config")).toBe(config);
    box.git(CHECKOUT, "switch", "--create", "feature");
    publish({ "a.txt": "second\n" });
    expect(await run()).toContain("it was switched to feature");
    expect(read("a.txt")).toBe("one\n");
  });
});

describe.skipIf(lacks(...Bzr.needs))("bzr", () => {
  test("works with brz alone, takes a tag, and keeps a tip that upstream dropped", async () => {
    const { box, driver, upstream, configure, publish, read, run } = project(Bzr);
    const dropped = publish({ "a.txt": "dropped\n" });
    driver.run(upstream, "tag", "v1");
    mkdirSync(box.path("bin"));
    symlinkSync(which("brz"), box.path("bin/brz"));
    configure({ rev: "revid:unknown" });
    expect(await box.fails()).toContain('no branch, tag or revision "revid:unknown"');
    configure({ rev: "v1" });
    expect((await box.succeeds(["-v"], { env: { PATH: box.path("bin") } })).stderr).toContain(
      "brz --no-aliases branch",
    );
    driver.run(upstream, "uncommit", "--force");
    publish({ "a.txt": "rewritten\n" });
    configure();
    const tag = /kept as the tag (\S+)/.exec(await run())[1];
    expect(read("a.txt")).toBe("rewritten\n");
    expect(driver.run(CHECKOUT, "revision-info", `--revision=tag:${tag}`)).toContain(dropped.slice("revid:".length));
  });

  test("refuses a bound branch", async () => {
    const { box, driver, upstream } = project(Bzr);
    mkdirSync(box.path("sources"));
    driver.run(".", "checkout", upstream, CHECKOUT);
    expect(await box.fails()).toContain("it is bound to another branch");
  });
});

describe.skipIf(lacks(...Darcs.needs))("darcs", () => {
  test("takes a tag and a file: URL, and keeps a patch that upstream dropped", async () => {
    const { driver, upstream, configure, publish, read, run } = project(Darcs);
    driver.run(upstream, "tag", "v1");
    publish({ "a.txt": "dropped\n" });
    configure({ url: `file://${upstream}`, rev: "v1" });
    await run();
    expect(read("a.txt")).toBe("one\n");
    configure({ branch: "master" });
    await run();
    driver.run(upstream, "obliterate", "--all", "--last=1");
    const bundle = /they are kept in (\S+)/.exec(await run())[1];
    expect([read("a.txt"), read(bundle)]).toEqual(["one\n", expect.stringContaining("+dropped")]);
  });

  test("a local patch stays local after a pull by hand has put others on top of it", async () => {
    const { driver, publish, read, run } = project(Darcs);
    await run();
    driver.commit(CHECKOUT, { "mine.txt": "mine\n" });
    publish({ "a.txt": "second\n" });
    driver.run(CHECKOUT, "pull", "--all");
    await run();
    expect(await run("--force")).toContain("unchanged, has local work: 1 unpushed commit");
    expect(read("mine.txt")).toBe("mine\n");
  });
});

test("fs needs a folder of the name in url, and no program", async () => {
  const box = sandbox({ "mx.ini": "[settings]\n[pkg]\nvcs = fs\nurl = pkg\n" });
  expect(await box.fails()).toContain("the folder sources/pkg does not exist");
  box.write({ "sources/pkg/setup.py": "" });
  await box.succeeds([], { env: { PATH: box.home } });
  expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/pkg"]);
  expect(await box.fails(["--set", "pkg:url=other"])).toContain("set `path`");
});
