import { expect, test } from "vitest";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { Upstream } from "../support/upstream.js";

function commitIn(box, folder) {
  box.write({ [`${folder}/mine.txt`]: "mine" });
  box.git(folder, "add", ".");
  box.git(folder, "commit", "--message=mine");
}

test("commits that were pushed to a fork through pushurl stay on the branch", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  box.git(".", "clone", "--bare", upstream.url, "../fork.git");
  box.write({ "mx.ini": `${box.read("mx.ini")}pushurl = ${box.path("../fork.git")}\n` });
  await box.succeeds();
  commitIn(box, "sources/a");
  box.git("sources/a", "push");
  for (const _ of [1, 2]) expect((await box.succeeds()).stderr).toContain("1 source: 1 unchanged");
  upstream.commit();
  expect((await box.succeeds(["--force"])).stderr).toContain("skipped: it has local commits");
  expect(box.read("sources/a/mine.txt")).toBe("mine");
});

test("a submodule stays on the developer's pushed branch", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  upstream.git("submodule", "add", new Upstream(box, "sub").url, "sub");
  upstream.commit();
  await box.succeeds();
  box.git("sources/a/sub", "switch", "--create", "feature");
  commitIn(box, "sources/a/sub");
  box.git("sources/a/sub", "push", "origin", "feature");
  expect((await box.succeeds()).stderr).toContain("the submodule sub is not updated: it is on your branch feature");
  expect(box.git("sources/a/sub", "branch", "--show-current")).toBe("feature");
});

test("--locked leaves a branch that is at the revision, and a developer's switch until --force", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  await box.succeeds();
  await box.succeeds(["lock"]);
  expect((await box.succeeds(["--locked", "--strict"])).stderr).toContain("1 source: 1 unchanged");
  upstream.commit();
  await box.succeeds();
  box.git("sources/a", "switch", "--create", "feature");
  expect(await box.fails(["--locked"])).toContain("switched to feature");
  await box.succeeds(["--locked", "--force"]);
  expect(box.exists("sources/a/upstream.txt")).toBe(false);
});

test("--locked brings the tag of a shallow clone along", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  upstream.git("tag", "v1");
  upstream.commit();
  box.write({ "mx.ini": `${box.read("mx.ini")}branch = v1\ndepth = 1\n` });
  await box.succeeds();
  await box.succeeds(["lock"]);
  await box.must("rm", ["-rf", "sources"]);
  await box.succeeds(["--locked"]);
  expect(box.git("sources/a", "describe", "--tags")).toBe("v1");
});

test("status agrees with a run after upstream renamed its default branch", async () => {
  const box = sandbox();
  const [upstream] = withSources(box, ["a"]);
  await box.succeeds();
  upstream.git("branch", "--move", "trunk");
  await box.succeeds();
  expect((await box.succeeds(["status", "--exit-code"])).stdout).toMatch(/a +ok .* trunk/);
});

test("--only on an inner source clones the one around it first", async () => {
  const box = sandbox();
  withSources(box, ["outer", "inner"]);
  box.write({ "mx.ini": `${box.read("mx.ini")}target = sources/outer/src\n` });
  await box.succeeds(["--only", "inner"]);
  expect((await box.succeeds()).stderr).toContain("2 unchanged");
});
