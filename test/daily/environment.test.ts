import { cpSync, renameSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { snapshot } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { headOf, packageUpstream } from "./support.js";

test("an unset variable is an error that names it, and a section named env goes first", async () => {
  const box = sandbox({ "mx.ini": "[settings]\nmain-package = ${env:MAIN}\n" });
  expect(await box.fails()).toContain("mx.ini:2: the environment variable MAIN is not set");
  await box.succeeds([], { env: { MAIN: "from-variable\n" } });
  expect(box.active("requirements-mxdev.txt")).toEqual(["from-variable"]);
  box.write({ "mx.local.ini": "[env]\nuse = false\nMAIN = from-section\n" });
  await box.succeeds([], { env: { MAIN: "from-variable" } });
  expect(box.active("requirements-mxdev.txt")).toEqual(["from-section"]);
});

test("a source that is switched off does not need its variable, until it is used", async () => {
  const box = sandbox({
    "mx.ini": "[settings]\nhost = ${env:MIRROR}\n[private]\nurl = ${host}/private.git\nuse = false\n",
  });
  expect(await box.fails()).toContain("mx.ini:2: the environment variable MIRROR is not set");
  box.write({
    "mx.ini": "[settings]\n[private]\nurl = https://ci:${env:TOKEN}@127.0.0.1:9/private.git\nuse = false\n",
  });
  await box.succeeds(["--strict"]);
  expect(await box.fails(["use", "private"])).toContain("mx.ini:3: the environment variable TOKEN is not set");
  expect(box.exists("mx.local.ini")).toBe(false);
});

test.each([
  ["directly", "[b]\nurl = HOST/${env:TOKEN}", "cannot use an environment variable"],
  ["through another key", "[b]\nurl = HOST/${alias}", "cannot use an environment variable"],
  ["in an include", "[settings]\ninclude = HOST/${env:TOKEN}", "cannot use an environment variable"],
  ["by choosing the host", "[a]\nhost = 127.0.0.1:9", "with text from a remote file"],
])("a remote file cannot reach a variable %s", async (_, remote, message) => {
  const host = await serve({});
  host.routes["/remote.ini"] = remote.replace("HOST", host.url);
  const settings = `include = ${host.url}/remote.ini\ntoken = \${env:TOKEN}\nalias = \${token}\nhost = 127.0.0.1:9`;
  const box = sandbox({ "mx.ini": `[settings]\n${settings}\n[a]\nurl = http://\${alias}@\${host}/a\n` });
  expect(await box.fails([], { env: { TOKEN: "hunter22" } })).toContain(message);
  expect(host.requests.map(({ url }) => url)).toEqual(["/remote.ini"]);
});

test("a credential reaches its host, and no message, output, cache, note or lock", async () => {
  const box = sandbox({ "pyproject.toml": '[project]\nname = "p"\nversion = "1"\n[tool.uv]\nmanaged = true\n' });
  const env = { CI_A: "hunter/2@#x", PATH_TOKEN: "hunter33" };
  const backend = gitBackend(box);
  const host = await serve((request, response) => {
    if (request.url.endsWith(".txt")) return response.end("six==1.0\n");
    if (request.url.endsWith(".ini")) return response.end("[settings]\n");
    if (request.url.startsWith("/hunter33/"))
      return backend(Object.assign(request, { url: request.url.slice(9) }), response);
    const isRight = request.headers.authorization === `Basic ${btoa(`ci:${env.CI_A}`)}`;
    return isRight ? backend(request, response) : response.writeHead(401, { "www-authenticate": "Basic" }).end();
  });
  for (const name of ["a", "b"]) packageUpstream(box, name);
  const [login, path] = [host.url.replace("//", "//ci:${secret}@"), `${host.url}/\${env:PATH_TOKEN}`];
  box.write({
    "mx.ini": `[settings]\nsecret = \${env:CI_A}\ninclude = ${path}/x.ini\nrequirements-in = ${path}/r.txt
version-overrides = x @ ${login}/x-1-py3-none-any.whl\n[a]\nurl = ${login}/a.git\n[b]\nurl = ${path}/b.git\n`,
  });
  const commands = [
    ["--dry-run"],
    [],
    ["lock"],
    ["--locked", "--log-format=json"],
    ["status", "--json"],
    ["why", "x", "--json"],
  ];
  const results = [];
  for (const args of commands) results.push(await box.succeeds(["-v", ...args], { env }));
  results.push(await box.fails(["--set", "b:branch=none"], { env }));
  expect(JSON.stringify(results)).not.toContain("hunter");
  // git's own files hold the URL that it was given.
  const files = Object.entries(snapshot(box.project)).filter(([name]) => !/\.git\/(?!mxdev)/.test(name));
  expect(files.filter(([, text]) => text.includes("hunter")).map(([name]) => name)).toEqual([]);
  expect(box.read("constraints-mxdev.txt")).toContain("//ci:${CI_A}@");
});

test.each([
  ["https://${env:CI_LOGIN}@host/x.whl", { CI_LOGIN: "me:hunter22" }],
  ["https://${env:HOST}/x.whl", { HOST: "me:hunter22@host" }],
  ["https://${env:PREFIX}host/x.whl", { PREFIX: "hunter22@" }],
  ["https://host/x.whl?${env:QUERY}", { QUERY: "token=hunter22" }],
])("the credential in %s stays out of the output, whatever its variable is called", async (url, env) => {
  const box = sandbox({ "mx.ini": `[settings]\nversion-overrides = x @ ${url}\n` });
  await box.succeeds([], { env });
  expect(box.active("constraints-mxdev.txt")).toEqual([`x @ ${url.replace("env:", "")}`]);
});

test("a variable that is named as a ref is no credential, whatever package it is for", async () => {
  const box = sandbox({ "mx.ini": "[a]\nurl = ../upstream/a.git\nbranch = ${env:AUTH_BRANCH}\n" });
  packageUpstream(box, "a").git("branch", "develop");
  expect((await box.succeeds([], { env: { AUTH_BRANCH: "develop" } })).stderr).toContain("cloned, develop");
});

test("a new token in a URL's path replaces the old one, and neither is shown", async () => {
  const box = sandbox({ "mx.ini": "[a]\nurl = ../${env:TOKEN}/a.git\n" });
  const upstream = packageUpstream(box, "a");
  cpSync(upstream.path, box.path("../hunter22/a.git"), { recursive: true });
  await box.succeeds([], { env: { TOKEN: "hunter22" } });
  renameSync(box.path("../hunter22"), box.path("../hunter33"));
  const env = { TOKEN: "hunter33" };
  const results = [await box.succeeds(["status", "--json"], { env }), await box.succeeds(["-v", "--strict"], { env })];
  expect(JSON.stringify(results)).not.toContain("hunter");
  expect(box.git("sources/a", "remote", "get-url", "origin")).toContain("hunter33");
});

test("--locked works when a variable names a mirror, and notices when it names another file", async () => {
  const box = sandbox({ "mx.ini": "[a]\nurl = ${env:FORGE}/a.git\n", "requirements.txt": "-c ${FILES}/c.txt\n" });
  const upstream = packageUpstream(box, "a");
  const host = await serve({ "/1/c.txt": "six==1\n" });
  const env = { FORGE: box.path("../upstream"), FILES: `${host.url}/1` };
  await box.succeeds([], { env });
  await box.succeeds(["lock"], { env });
  const locked = headOf(box, "a");
  upstream.commit();
  cpSync(env.FORGE, box.path("../mirror"), { recursive: true });
  rmSync(box.path("sources"), { recursive: true });
  const mirror = { FORGE: box.path("../mirror"), FILES: "http://127.0.0.1:9/1" };
  await box.succeeds(["--locked", "--strict"], { env: mirror });
  expect(headOf(box, "a")).toBe(locked);
  const { stderr } = await box.succeeds(["--locked"], { env: { ...mirror, FILES: `${host.url}/2` } });
  expect(stderr).toContain("warning: a variable now gives ${FILES}/c.txt another path");
});

test.each([
  ["a second remote", (git, fork) => [git("remote", "add", "me", fork), git("push", "me", "HEAD:mine")], true],
  [
    "the push URL",
    (git, fork) => [git("config", "remote.origin.pushurl", fork), git("push", "origin", "HEAD:mine")],
    true,
  ],
  ["the configured URL", (git) => git("push", "origin", "HEAD:mine"), false],
])("lock of a commit that went to %s", async (_, push, warns) => {
  const box = sandbox();
  const upstream = packageUpstream(box, "a");
  box.write({ "mx.ini": `[a]\nurl = ${upstream.url}\n` });
  await box.succeeds();
  box.git(".", "clone", "--bare", upstream.url, "../fork.git");
  const git = (...args) => box.git("sources/a", ...args);
  git("commit", "--allow-empty", "-m", "mine");
  push(git, box.path("../fork.git"));
  expect((await box.succeeds(["lock"])).stderr.includes("so others may not get it")).toBe(warns);
});

test.each(["its hash", "its tag"])("lock of a fork's commit that is configured by %s", async (kind) => {
  const box = sandbox();
  const upstream = packageUpstream(box, "a");
  box.write({ "mx.ini": `[a]\nurl = ${upstream.url}\n` });
  await box.succeeds();
  box.git(".", "clone", upstream.url, "../fork");
  box.git("../fork", "commit", "--allow-empty", "-m", "theirs");
  box.git("../fork", "tag", "theirs");
  box.git("sources/a", "remote", "add", "--fetch", "fork", box.path("../fork"));
  await box.succeeds(["use", "--shared", `a@${kind === "its tag" ? "theirs" : box.git("../fork", "rev-parse", "@")}`]);
  expect((await box.succeeds(["lock"])).stderr).toContain("so others may not get it");
});
