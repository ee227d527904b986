import { expect, test } from "vitest";
import { BIN } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { until } from "../support/terminal.js";
import { addRequest, headOf, packageUpstream, pyproject } from "./support.js";

/** Sources that are off by default, and pinned. */
function project(names, options = "") {
  const box = sandbox({
    "requirements.txt": "-c pins.txt\n",
    "pins.txt": names.map((name) => `${name}==1.0\n`).join(""),
  });
  const upstreams = names.map((name) => packageUpstream(box, name));
  const sections = names.map((name, index) => `[${name}]\nurl = ${upstreams[index].url}\n${options}`);
  box.write({ "mx.ini": `[settings]\ndefault-use = false\n${sections.join("")}` });
  return { box, upstreams };
}

test("use switches sources on in mx.local.ini, and unuse brings the pin back and leaves the checkout", async () => {
  const { box, upstreams } = project(["app.a", "app.b", "other"]);
  const shared = box.read("mx.ini");
  box.write({ "mx.local.ini": "\ufeff; mine\r\n[app.b]\r\nuse: no  # later" });
  await box.succeeds(["use", "App_*"]);
  expect(box.read("mx.local.ini")).toBe("\ufeff; mine\r\n[app.b]\r\nuse: true  # later\r\n\r\n[app.a]\r\nuse = true");
  expect(box.active("requirements-mxdev.txt").slice(1)).toEqual(["-e ./sources/app.a", "-e ./sources/app.b"]);
  expect(box.active("constraints-mxdev.txt")).toEqual(["other==1.0"]);

  const before = headOf(box, "app.b");
  upstreams[1].commit();
  box.write({ "sources/app.a/mine.txt": "work" });
  expect((await box.succeeds(["unuse", "*.a"])).stderr).toContain("its checkout stays at sources/app.a");
  expect(box.active("constraints-mxdev.txt")).toEqual(["app.a==1.0", "other==1.0"]);
  await box.succeeds(["use", "other"]);
  expect([box.read("sources/app.a/mine.txt"), headOf(box, "app.b"), box.read("mx.ini")]).toEqual([
    "work",
    before,
    shared,
  ]);
  expect(await box.fails(["unuse", "otter"])).toContain('Did you mean "other"?');
  expect(await box.fails(["use", "none.*"])).toContain('no source matches "none.*"');
});

test.each(["branch = old", "rev = v1", "revision = v1"])("the ref of use beats a shared %s", async (option) => {
  const { box, upstreams } = project(["a"], `${option}\n`);
  upstreams[0].git("branch", "old");
  upstreams[0].git("tag", "v1");
  const [second, third] = [upstreams[0].commit(), upstreams[0].commit()];
  await box.succeeds(["use", "a@main"]);
  expect(headOf(box, "a")).toBe(third);
  await box.succeeds(["use", `a@${second}`]);
  expect(headOf(box, "a")).toBe(second);
  expect((await box.succeeds(["use", "a@main", "--set", "a:update=false"])).stderr).toContain(
    "it is not moved to main",
  );
});

test.each([
  ["", "main"],
  ["rev = v1\n", "v1"],
])("going back to the shared ref of %j leaves no override behind", async (option, ref) => {
  const { box, upstreams } = project(["a"], `use = true\n${option}`);
  upstreams[0].git("tag", "v1");
  upstreams[0].git("branch", "topic");
  box.write({ "mx.local.ini": "# mine\n" });
  await box.succeeds(["use", "a@topic"]);
  expect((await box.succeeds(["use", `a@${ref}`])).stderr).toMatch(
    new RegExp(`a: updated, still at \\w+, now on ${ref}\n`),
  );
  expect(box.read("mx.local.ini")).toBe("# mine\n");
  box.git(".", "clone", "--bare", upstreams[0].url, "../fork.git");
  await box.succeeds(["use", "a@topic", "--url", "../fork.git"]);
  await box.succeeds(["use", `a@${ref}`, "--url", upstreams[0].url]);
  expect(box.read("mx.local.ini")).toBe("# mine\n");
  await box.succeeds(["lock"]);
});

test("offline, use says that the checkout has not moved", async () => {
  const { box } = project(["a"]);
  await box.succeeds(["use", "a"]);
  await box.succeeds(["use", "--offline", "--strict", "a@main"]);
  expect((await box.succeeds(["use", "--offline", "a@fix"])).stderr).toContain("warning: a: it is not moved to fix");
});

test("--url keeps what the old URL said in pip's form, and --shared says what stays personal", async () => {
  const box = sandbox();
  const upstream = packageUpstream(box, "all", { "lib/pyproject.toml": pyproject("a") });
  upstream.git("branch", "stable");
  box.git(".", "clone", "--bare", upstream.url, "../fork.git");
  box.write({ "mx.ini": `[a]\nurl = git+${upstream.url}@stable#egg=a[test]&subdirectory=lib\n` });
  await box.succeeds(["use", "a", "--url", "../fork.git"]);
  expect(box.git("sources/a", "branch", "--show-current")).toBe("stable");
  expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/a/lib[test]"]);
  expect((await box.succeeds(["use", "--shared", "a"])).stderr).toContain("mx.local.ini still gives [a] another url");
});

test("a failed or interrupted run undoes the edit", async () => {
  const { box } = project(["a"]);
  const said = await box.fails(["use", "a@nowhere"]);
  expect(said).toContain("Undid the edit of mx.local.ini");
  // The line that was at fault is gone, so no message may send the user there.
  expect(said).not.toContain("mx.local.ini:");
  expect(box.exists("mx.local.ini")).toBe(false);
  const shared = box.read("mx.ini");
  await box.fails(["use", "--shared", "a@nowhere"]);
  expect(box.read("mx.ini")).toBe(shared);

  const host = await serve(() => undefined);
  box.write({ "mx.local.ini": "# mine\n" });
  const { child, done } = box.start(process.execPath, [BIN, "use", "a", "--url", `${host.url}/a.git`]);
  await until(() => host.requests.length > 0);
  expect(box.read("mx.local.ini")).toContain("use = true");
  child.kill("SIGINT");
  expect((await done).signal).toBe("SIGINT");
  expect(box.read("mx.local.ini")).toBe("# mine\n");
});

test("a failed run does not undo an edit that someone has changed since", async () => {
  const { box } = project(["a"]);
  const read = '() => { fs.appendFileSync("mx.local.ini", "# mine"); throw new Error("no"); }';
  box.write({ "hook.mjs": `import fs from "node:fs"; export default { namespace: "h", read: ${read} };` });
  expect(await box.fails(["use", "a", "--set", "hooks=./hook.mjs"])).toContain("the edit is not undone");
  expect(box.read("mx.local.ini")).toBe("[a]\nuse = true\n# mine");
});

test("an interrupt undoes the edit at once, even while a hook holds up the run", async () => {
  const { box } = project(["a"]);
  const hook =
    'export default { namespace: "h", read: () => new Promise(() => setInterval(console.error, 50, "busy")) };';
  box.write({ "hook.mjs": hook });
  const { child, output, done } = box.start(process.execPath, [BIN, "use", "a", "--set", "hooks=./hook.mjs"]);
  await until(() => output.stderr.includes("busy"));
  child.kill("SIGINT");
  await until(() => /Undid|interrupted/.test(output.stderr));
  child.kill("SIGINT");
  await done;
  expect(box.exists("mx.local.ini")).toBe(false);
});

test("--shared edits the configuration, and takes what would overrule it out of mx.local.ini", async () => {
  const { box, upstreams } = project(["a"], "rev = HEAD\n");
  const extra = packageUpstream(box, "extra");
  upstreams[0].git("branch", "next");
  box.write({ "mx.local.ini": "# mine\n" });
  await box.succeeds(["use", "a@main"]);
  await box.succeeds(["use", "extra", "--url", extra.url]);
  expect(await box.fails(["unuse", "--shared", "extra"])).toContain("only in your own configuration");
  await box.succeeds(["use", "--shared", "a@next", "extra"]);
  expect(box.read("mx.ini")).toBe(
    `[settings]\ndefault-use = false\n[a]\nurl = ${upstreams[0].url}\nbranch = next\nuse = true\n\n[extra]\nurl = ${extra.url}\nuse = true\n`,
  );
  expect(box.read("mx.local.ini")).toBe("# mine\n");
  await box.succeeds(["lock"]);
  expect(await box.fails(["use", "--shared", "a", "--url", "http://me:pw@127.0.0.1:9/a"])).toContain("has credentials");
});

test("the URL of a pull or merge request puts its repository's source on the request's head", async () => {
  const box = sandbox();
  const host = await serve(gitBackend(box));
  const [known, unknown] = ["known", "unknown"].map((name) => packageUpstream(box, name));
  const heads = [addRequest(known, "refs/pull/12/head"), addRequest(unknown, "refs/merge-requests/3/head")];
  box.write({
    "mx.ini": `[known]\nurl = ${host.url}/known.git\nuse = false\n[twin]\nurl = ${host.url}/known.git\npath = sources/known\ninstall-mode = skip\nuse = false\n`,
  });
  expect(await box.fails(["use", `${host.url}/known/pull/12`])).toContain("holds several sources");
  await box.succeeds(["use", "known", "twin"]);
  await box.succeeds(["use", `${host.url}/Known/pull/12/files#diff`, `${host.url}/unknown.git/-/merge_requests/3`]);
  expect([headOf(box, "known"), headOf(box, "unknown")]).toEqual(heads);
  await box.succeeds(["use", "known@main"]);
  expect(headOf(box, "known")).toBe(known.git("rev-parse", "main"));
});

test.each([
  [["use"], "usage: mxdev use"],
  [["use", "a@"], "not NAME or NAME@REF"],
  [["use", "https://example.invalid/a"], "not the URL of a pull request"],
  [["use", "a", "b", "--url", "x"], "--url goes with one NAME"],
])("%j is wrong usage", async (args, message) => {
  expect(await sandbox().mxdev(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test("the ref that use set still holds when the shared file gets a rev later", async () => {
  const { box, upstreams } = project(["a"]);
  upstreams[0].git("branch", "fix");
  await box.succeeds(["use", "a@fix"]);
  await box.write({ "mx.ini": `${box.read("mx.ini")}rev = ${upstreams[0].commit()}\n` }).succeeds(["--strict"]);
  expect(box.git("sources/a", "branch", "--show-current")).toBe("fix");
});
