import { expect, test } from "vitest";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";

async function lockedProject() {
  const box = sandbox();
  const host = await serve({
    "/base.ini": "[settings]\nversion-overrides = o==1\n",
    "/latest.txt": (_, response) => response.writeHead(302, { location: "/1/c.txt" }).end(),
    "/1/c.txt": "-c base.txt\r\nb==1",
    "/1/base.txt": "# é\nx==1\n",
  });
  const upstreams = withSources(box, ["b", "a"], {
    url: (_, name) => `../upstream/${name}.git`,
    settings: `include = ${host.url}/base.ini`,
  });
  box.write({ "requirements.txt": `-c ${host.url}/latest.txt\n` });
  await box.succeeds();
  await box.succeeds(["lock"]);
  return { box, host, upstreams };
}

test("--locked gives a fresh clone the same revisions and bytes after everything upstream has moved", async () => {
  const { box, host, upstreams } = await lockedProject();
  const revisions = upstreams.map((upstream) => upstream.git("rev-parse", "HEAD"));
  const lock = box.read("mx.lock");
  expect(Object.keys(JSON.parse(lock).sources)).toEqual(["a", "b"]);
  expect(JSON.parse(lock)).toMatchObject({
    version: 1,
    sources: { b: { vcs: "git", url: "../upstream/b.git", ref: null, revision: revisions[0] } },
    files: { [`${host.url}/1/base.txt`]: { lines: ["# é", "x==1", ""] } },
  });
  for (const upstream of upstreams) upstream.commit();
  Object.assign(host.routes, { "/base.ini": "[settings]\n", "/latest.txt": "x==2\n" });
  const requests = host.requests.length;

  for (const name of ["mx.ini", "requirements.txt"]) box.write({ [`../fresh/${name}`]: box.read(name) });
  box.write({ "../fresh/mx.lock": lock.replaceAll("\n", "\r\n") });
  await box.succeeds(["--locked", "--strict"], { cwd: "../fresh" });
  const heads = () => ["b", "a"].map((name) => box.git(`../fresh/sources/${name}`, "rev-parse", "HEAD"));
  expect(heads()).toEqual(revisions);
  for (const name of ["requirements-mxdev.txt", "constraints-mxdev.txt"])
    expect(box.read(`../fresh/${name}`)).toBe(box.read(name));
  expect(host.requests).toHaveLength(requests);

  box.write({ "../fresh/mx.lock": "a plain run neither reads nor changes this" });
  await box.succeeds(["--strict"], { cwd: "../fresh" });
  expect(heads()).toEqual(upstreams.map((upstream) => upstream.git("rev-parse", "HEAD")));
  expect(box.read("../fresh/mx.lock")).toContain("neither reads");
});

test("--locked refuses a lock that is missing, newer, damaged, conflicted or at odds with the configuration", async () => {
  const { box, host } = await lockedProject();
  const lock = box.read("mx.lock");
  for (const [args, message] of [
    [["--set", "a:branch=next"], "[a] has the ref next, but mx.lock has none"],
    [["--set", "a:url=../other"], "[a] has the url ../other"],
    [["--set", "c:url=../c"], "[c] is not in mx.lock"],
    [["--set", "a:use=false"], "a is locked, but the configuration does not use it"],
    [["--set", `requirements-in=${host.url}/new.txt`], "new.txt is not in mx.lock"],
  ]) {
    expect(await box.fails(["--locked", ...args])).toContain(message);
  }
  for (const [text, message] of [
    [lock.replace('"version": 1', '"version": 2'), /format version 2, which is newer.*\n.*Upgrade/],
    [lock.slice(0, 200), /is damaged/],
    [lock.replace(/"revision": "\w+"/, '"revision": "--upload-pack=x"'), /is damaged: the entry of the source "a"/],
    [lock.replace("\n", "\n<<<<<<< HEAD\n"), /mx.lock:2: .*merge conflict/],
  ]) {
    expect(await box.write({ "mx.lock": text }).fails(["--locked"])).toMatch(message);
  }
  await box.must("rm", ["mx.lock"]);
  expect(await box.fails(["--locked"])).toContain("there is no mx.lock");
});

test("lock refuses local work and personal sources; --locked fails where a checkout cannot be brought there", async () => {
  const { box, upstreams } = await lockedProject();
  const lock = box.read("mx.lock");
  box.write({ "mx.local.ini": "[a]\nbranch = mine\n" });
  expect(await box.fails(["lock"])).toContain("a is changed by mx.local.ini");
  box.write({ "mx.local.ini": "[settings]\nthreads = 2\n" });
  upstreams[0].commit();
  await box.succeeds();
  box.write({ "sources/b/README.txt": "mine" });
  expect(await box.fails(["lock"])).toContain("b has local work");
  expect(await box.fails(["--locked"])).toMatch(/b is at \w{7}, but locked at \w{7}/);
  expect([box.read("mx.lock"), box.read("sources/b/README.txt")]).toEqual([lock, "mine"]);
});
