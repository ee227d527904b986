// What every adapter promises. Each test tells a longer story, since the programs are slow to start.
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { Bzr, Darcs, Git, GitSvn, Hg, Svn } from "./drivers.js";
import { CHECKOUT, project } from "./project.js";

for (const Driver of [Git, Hg, Svn, GitSvn, Bzr, Darcs]) {
  describe.skipIf(lacks(...Driver.needs))(Driver.vcs, () => {
    test("clones, predicts an update without a trace, updates, and has a status without upstream", async () => {
      const { box, upstream, publish, read, run, status, snapshot } = project(Driver);
      expect(await run()).toContain("cloned");
      expect(read("a.txt")).toBe("one\n");
      expect(await run()).toContain("unchanged");

      const second = publish({ "a.txt": "second\n", "new/é b.txt": "new\n" });
      const before = snapshot();
      expect((await box.succeeds(["--dry-run"])).stdout).toContain("would update pkg");
      expect(snapshot()).toEqual(before);
      expect(await run()).toContain("updated");
      expect([read("a.txt"), read("new/é b.txt")]).toEqual(["second\n", "new\n"]);

      renameSync(upstream, `${upstream}-gone`);
      const after = snapshot();
      expect(await status()).toMatchObject({ state: "ok", actual: { revision: second }, localWork: [] });
      expect(snapshot()).toEqual(after);
    });

    test("clones a pinned revision, leaves the pin, and returns to a lock", async () => {
      const { box, first, configure, publish, read, run, status } = project(Driver);
      publish({ "a.txt": "second\n" });
      configure({ rev: first });
      await run();
      expect(read("a.txt")).toBe("one\n");
      configure();
      expect(await status()).toMatchObject({ state: Driver === Svn ? "ok" : "other-ref" });
      await run("lock");
      expect(JSON.parse(box.read("mx.lock")).sources.pkg.revision).toBe(first);
      await run();
      expect(read("a.txt")).toBe("second\n");
      await run("--locked");
      expect(read("a.txt")).toBe("one\n");
    });

    test("names a revision that does not exist, and evaluates nothing in it", async () => {
      const { box, configure } = project(Driver);
      configure({ rev: { hg: "all()", bzr: "last:1", darcs: ".*" }[Driver.vcs] ?? "99" });
      expect(await box.fails()).toMatch(/has no branch, tag or revision[\s\S]*Change `rev`/);
      expect(box.exists(CHECKOUT)).toBe(false);
    });

    test("follows a repository that moved, and loses nothing to an unrelated one", async () => {
      const { driver, upstream, configure, read, run, status } = project(Driver);
      await run();
      const moved = driver.copy(upstream);
      driver.publish(moved, { "a.txt": "moved\n" });
      configure({ url: driver.url(moved) });
      if (Driver === GitSvn) {
        expect(await run("--force")).toContain("cannot change a checkout's URL");
        expect(read("a.txt")).toBe("one\n");
        return;
      }
      expect(await run()).toContain("new URL");
      expect(read("a.txt")).toBe("moved\n");
      expect(await status()).toMatchObject({ state: "ok", actual: { url: driver.url(moved) } });

      const other = driver.create("other");
      driver.publish(other, { "other.txt": "other\n" });
      configure({ url: driver.url(other) });
      const said = await run("--force");
      if (Driver === Git) expect(read("other.txt")).toBe("other\n");
      else expect([said, read("a.txt")]).toEqual([expect.stringContaining("unrelated repository"), "moved\n"]);
    });

    test("keeps changes, and with --force updates only around them", async () => {
      const { publish, read, edit, run } = project(Driver);
      await run();
      edit({ "b.txt": "my change\n" });
      publish({ "a.txt": "second\n" });
      expect(await run()).toContain("skipped: it has local work: 1 changed file");
      expect(read("a.txt")).toBe("one\n");
      await run("--force");
      expect([read("a.txt"), read("b.txt")]).toEqual(["second\n", "my change\n"]);
      publish({ "b.txt": "theirs\n" });
      expect(await run("--force")).toContain("your changes to b.txt would conflict");
      expect(read("b.txt")).toBe("my change\n");
    });

    // A commit in Subversion is never local.
    if (Driver !== Svn)
      test("keeps local commits, even with --force, and refuses to lock them", async () => {
        const { box, driver, publish, read, run } = project(Driver);
        await run();
        driver.commit(CHECKOUT, { "mine.txt": "mine\n" });
        expect(await run()).toContain("unchanged, has local work: 1 unpushed commit");
        expect(await box.fails(["lock"])).toContain("1 unpushed commit");
        publish({ "a.txt": "second\n" });
        expect(await run("--force")).toContain("it has local commits, and upstream has moved too");
        expect([read("a.txt"), read("mine.txt")]).toEqual(["one\n", "mine\n"]);
      });

    test("takes over a checkout made by hand, and overwrites no untracked or ignored file", async () => {
      const { box, driver, upstream, configure, publish, read, edit, run } = project(Driver);
      // Subversion, Bazaar and darcs ignore *.o by themselves.
      box.write({ "../home/.config/git/ignore": "*.o\n", "../home/ignore": "glob:*.o\n" });
      box.write({ "../home/.hgrc": "[ui]\nignore = ~/ignore\n" });
      mkdirSync(box.path("sources"));
      driver.cloneByHand(driver.url(upstream), CHECKOUT);
      edit({ "new.txt": "mine\n", "built.o": "mine\n", "notes.txt": "mine\n" });
      publish({ "new.txt": "theirs\n", "built.o": "theirs\n" });
      const said = await run("--force");
      for (const name of ["new.txt", "built.o"]) {
        expect(said).toContain(`the untracked file ${name} would be overwritten`);
        expect(read(name)).toBe("mine\n");
        rmSync(box.path(CHECKOUT, name));
      }
      expect(await run()).not.toContain("warning");
      expect([read("new.txt"), read("notes.txt")]).toEqual(["theirs\n", "mine\n"]);

      // Nor is an enclosing repository taken for the checkout.
      box.write({ [`${CHECKOUT}/inner/pkg/file.txt`]: "" });
      configure({ target: `${CHECKOUT}/inner` });
      expect(await box.fails()).toContain(`inner/pkg is not a ${Driver.vcs} checkout`);
    });

    test("names a missing program", async () => {
      const box = sandbox({ "mx.ini": `[settings]\n[pkg]\nvcs = ${Driver.vcs}\nurl = ../upstream\n` });
      const program = Driver === Bzr ? "bzr" : Driver.program;
      expect(await box.fails([], { env: { PATH: box.home } })).toContain(`the program ${program} was not found`);
    });
  });
}
