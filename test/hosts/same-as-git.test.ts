// Upstream changes at random. After each change, an update with the shortcut has to give what one without it gives, and
// a clone through the cache what `git clone` gives.
//
// MXDEV_TEST_HISTORIES sets how many histories each transport gets, and MXDEV_TEST_SEED which.
import { cpSync, rmSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { Upstream } from "../support/upstream.js";
import { askedThroughGit, startTransport } from "./support.js";

const HISTORIES = Number(process.env.MXDEV_TEST_HISTORIES ?? 1);
const SEED = Number(process.env.MXDEV_TEST_SEED ?? 1);
const TRANSPORTS = ["HTTP/2", "HTTP/1.1", "a token", "SSH", "SSH with the old protocol"];

const commitOn = (upstream, branch) =>
  upstream.git("commit-tree", "-p", branch, "-m", `side ${++upstream.commits}`, "main^{tree}");
const deleteAll = (upstream, pattern) => {
  for (const ref of upstream.git("for-each-ref", "--format=%(refname)", pattern).split("\n"))
    if (ref) upstream.git("update-ref", "-d", ref);
};

const CHANGES = {
  nothing: () => undefined,
  commit: (upstream) => upstream.commit(),
  "force-push": (upstream) =>
    upstream.git("commit", "--amend", "--allow-empty", `--message=again ${++upstream.commits}`),
  "commit on another branch": (upstream) => upstream.git("branch", "--force", "next", commitOn(upstream, "next")),
  "branch at the tip": (upstream) => upstream.git("branch", "--force", "topic/tip"),
  "branch with a commit": (upstream) => upstream.git("branch", "--force", "topic/new", commitOn(upstream, "main")),
  "delete branches": (upstream) => deleteAll(upstream, "refs/heads/topic"),
  tag: (upstream) => upstream.git("tag", `t${++upstream.commits}`),
  "annotated tag on an old commit": (upstream) => upstream.git("tag", "-am", "old", `t${++upstream.commits}`, "main~"),
  "tag on no branch": (upstream) => upstream.git("tag", `t${++upstream.commits}`, commitOn(upstream, "main")),
  "tag on a file": (upstream) => upstream.git("tag", `t${++upstream.commits}`, "main:README.txt"),
  "move the release": (upstream) => upstream.git("tag", "--force", "-am", `moved ${++upstream.commits}`, "release"),
  "delete tags": (upstream) => deleteAll(upstream, "refs/tags/t*"),
  "pull request": (upstream) => upstream.git("update-ref", "refs/pull/1/head", commitOn(upstream, "main")),
};

const history = fc.record({
  ref: fc.constantFrom("main", "main", "next", "release"),
  depth: fc.constantFrom(0, 0, 1),
  changes: fc.array(fc.constantFrom(...Object.keys(CHANGES)), { minLength: 2, maxLength: HISTORIES > 1 ? 6 : 2 }),
});

/** All that a user can see of a checkout. */
function describeCheckout(box, path) {
  box.git(path, "fsck", "--connectivity-only");
  const refs = box.git(path, "for-each-ref", "--format=%(refname) %(objectname) %(symref) %(upstream)").split("\n");
  return {
    // A fetch of a single tag goes through a ref of mxdev's own, which plain git does not have either.
    refs: refs.map((line) => line.trim()).filter((line) => !line.startsWith("refs/mxdev/fetched/")),
    status: box.git(path, "status", "--porcelain=v2", "--branch"),
    history: box.git(path, "rev-list", "--all", "HEAD"),
    config: box.read(`${path}/.git/config`),
  };
}

describe.skipIf(lacks("sshd", "ssh", "openssl"))("the same as plain git", () => {
  test.for(TRANSPORTS)("over %s", { timeout: HISTORIES * 180_000 }, async (transport) => {
    const box = sandbox();
    const urlOf = await startTransport(box, transport);
    let serial = 0;
    const property = fc.asyncProperty(history, async ({ ref, depth, changes }) => {
      const name = `lib${++serial}`;
      const upstream = new Upstream(box, name);
      upstream.commit();
      upstream.git("tag", "-am", "first", "release");
      upstream.git("branch", "next");
      upstream.commit();
      const url = urlOf(upstream);
      const [fast, slow, fresh, plain] = ["fast", "slow", "fresh", "plain"].map((kind) => `${name}/${kind}`);
      const section = `[a]\nurl = ${url}\nbranch = ${ref}\n`;
      for (const cwd of [fast, fresh]) box.write({ [`${cwd}/mx.ini`]: section + (depth ? "depth = 1\n" : "") });
      // Only a full clone fills the cache.
      if (depth) await box.write({ [`${name}/mx.ini`]: section }).succeeds([], { cwd: name });
      await box.succeeds([], { cwd: fast });
      cpSync(box.path(fast), box.path(slow), { recursive: true });

      for (const change of ["nothing", ...changes]) {
        CHANGES[change](upstream);
        for (const path of [`${fresh}/sources`, plain]) rmSync(box.path(path), { recursive: true, force: true });
        const [update, clone] = await Promise.all([
          box.succeeds(["-v"], { cwd: fast }),
          box.succeeds(["-v"], { cwd: fresh }),
          box.succeeds([], { cwd: slow, env: { MXDEV_NO_SHORTCUT: "1" } }),
          box.must("git", ["clone", `--branch=${ref}`, ...(depth ? ["--depth=1"] : []), url, plain]),
        ]);
        expect(describeCheckout(box, `${fast}/sources/a`), change).toEqual(describeCheckout(box, `${slow}/sources/a`));
        expect(describeCheckout(box, `${fresh}/sources/a`), change).toEqual(describeCheckout(box, plain));
        if (change === "nothing") expect(askedThroughGit(update), update.stderr).toBe(false);
        if (!depth) expect(clone.stderr).toContain(`the clone cache had ${change === "nothing" ? "all" : ""}`);
      }
    });
    const seed = SEED * 100 + TRANSPORTS.indexOf(transport);
    await fc.assert(property, { seed, numRuns: HISTORIES, endOnFailure: true, unbiased: true });
  });
});
