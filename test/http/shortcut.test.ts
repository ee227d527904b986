import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { until } from "../support/terminal.js";

/** With reftable, the shortcut has git read the refs. */
const ranGit = (stderr) => /: git (?!config --list|for-each-ref|rev-parse HEAD)/.test(stderr);

/** A project that is up to date with a host whose `handler` a test may replace. */
async function upToDate() {
  const box = sandbox();
  const backend = gitBackend(box);
  const scene = { box, backend, handler: backend };
  scene.host = await serve((...exchange) => scene.handler(...exchange));
  [scene.upstream] = withSources(box, ["a"], { url: () => `${scene.host.url}/a.git` });
  scene.upstream.commit();
  scene.upstream.git("branch", "next", "HEAD~");
  scene.upstream.git("tag", "--annotate", "--message=one", "1.0");
  await box.succeeds();
  return scene;
}

/** Serves the same name from another repository, which has a commit more. */
async function mirror({ box, upstream, backend }) {
  const copy = box.path("../upstream/copy.git");
  cpSync(upstream.path, copy, { recursive: true });
  box.git(copy, "commit", "--allow-empty", "--message=more");
  return serve((request, response) =>
    backend(Object.assign(request, { url: request.url.replace("/a.git", "/copy.git") }), response),
  );
}

const configure = (box, ...args) => box.git(".", "config", "--global", ...args);

test.each([
  ["nothing", "unchanged", () => undefined],
  ["nothing but packed refs", "unchanged", ({ box }) => box.git("sources/a", "pack-refs", "--all")],
  ["nothing but an edited file", "unchanged", ({ box }) => box.write({ "sources/a/README.txt": "mine" })],
  ["a new commit", "updated", ({ upstream }) => upstream.commit()],
  [
    "a new commit, with packed refs",
    "updated",
    ({ box, upstream }) => {
      box.git("sources/a", "pack-refs", "--all");
      upstream.commit();
    },
  ],
  ["a new tag", "unchanged", ({ upstream }) => upstream.git("tag", "2.0")],
  ["a new branch", "unchanged", ({ upstream }) => upstream.git("branch", "other")],
  ["a force-push", "updated", ({ upstream }) => upstream.git("reset", "--hard", "HEAD~")],
  [
    "a deleted branch",
    "failed",
    async ({ box, upstream }) => {
      box.write({ "mx.ini": `${box.read("mx.ini")}branch = next\n` });
      await box.succeeds();
      upstream.git("branch", "-D", "next");
    },
  ],
  ["an edited branch", "updated", ({ box }) => box.write({ "mx.ini": `${box.read("mx.ini")}branch = 1.0\n` })],
  [
    "an edited pushurl",
    "updated",
    ({ box }) => box.write({ "mx.ini": `${box.read("mx.ini")}pushurl = ../elsewhere\n` }),
  ],
  ["a developer's switch", "skipped", ({ box }) => box.git("sources/a", "switch", "--create", "mine")],
  [
    "insteadOf",
    "updated",
    async (scene) => configure(scene.box, `url.${(await mirror(scene)).url}.insteadOf`, scene.host.url),
  ],
  [
    "insteadOf in the checkout",
    "updated",
    async (scene) => scene.box.git("sources/a", "config", `url.${(await mirror(scene)).url}.insteadOf`, scene.host.url),
  ],
  [
    "a proxy in the environment",
    "updated",
    async (scene) => Object.assign(scene.box.env, { http_proxy: (await mirror(scene)).url, no_proxy: "" }),
  ],
  [
    "a proxy in git's configuration",
    "updated",
    async (scene) => {
      configure(scene.box, "http.proxy", (await mirror(scene)).url);
      Object.assign(scene.box.env, { http_proxy: "", no_proxy: "" });
    },
  ],
  [
    "a redirect",
    "updated",
    async (scene) => {
      const { url } = await mirror(scene);
      scene.handler = (request, response) => response.writeHead(301, { location: url + request.url }).end();
    },
  ],
  [
    "a private repository",
    "updated",
    (scene) => {
      configure(scene.box, "credential.helper", "!printf 'username=dev\\npassword=secret\\n' #");
      scene.handler = (request, response) =>
        request.headers.authorization
          ? scene.backend(request, response)
          : response.writeHead(401, { "www-authenticate": "Basic" }).end();
      scene.upstream.commit();
    },
  ],
  [
    "a host that speaks only protocol v0",
    "updated",
    (scene) => {
      scene.handler = (request, response) =>
        scene.backend(Object.assign(request, { headers: { ...request.headers, "git-protocol": "" } }), response);
      scene.upstream.commit();
    },
  ],
  [
    "a host that speaks only dumb HTTP",
    "updated",
    (scene) => {
      scene.handler = (request, response) => {
        const path = join(scene.upstream.path, ".git", request.url.replace(/^\/a\.git|\?.*/g, ""));
        const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
        response.writeHead(isFile ? 200 : 404).end(isFile ? readFileSync(path) : "");
      };
      scene.upstream.commit();
      scene.upstream.git("update-server-info");
    },
  ],
])("the outcome is the same with and without the shortcut after %s", async (what, action, change) => {
  const scene = await upToDate();
  const { box } = scene;
  await change(scene);
  cpSync(box.project, box.path("../twin"), { recursive: true });
  const outcome = async (cwd, env) => {
    const { code, stderr } = await box.mxdev(["-v"], { cwd, env });
    const refs = box.git(`${cwd}/sources/a`, "show-ref", "--head");
    return { ranGit: ranGit(stderr), code, refs, action: /^a: (updated|unchanged|skipped|failed)/m.exec(stderr)?.[1] };
  };
  const [withShortcut, without] = [await outcome("."), await outcome("../twin", { MXDEV_NO_SHORTCUT: "1" })];
  expect(without).toMatchObject({ action, ranGit: true });
  expect(withShortcut).toEqual({ ...without, ranGit: !what.startsWith("nothing") });
});

test("requests to one host stay bounded, and a 429 slows them", async () => {
  const scene = await upToDate();
  const { box, host } = scene;
  const names = Array.from({ length: 80 }, (_, n) => `p${n}`);
  for (const name of names)
    cpSync(box.path("sources/a"), box.path("sources", name), {
      recursive: true,
      filter: (path) => !path.endsWith("hooks"),
    });
  box.write({ "mx.ini": names.map((name) => `[${name}]\nurl = ${host.url}/a.git\n`).join("") });

  async function mostAtOnce(refusingMs) {
    let [most, refusesUntil, timer] = [0, undefined, undefined];
    const open = [];
    const answerAll = () => {
      for (const exchange of open.splice(0)) scene.backend(...exchange);
    };
    scene.handler = (request, response) => {
      refusesUntil ??= Date.now() + refusingMs;
      if (Date.now() < refusesUntil) return response.writeHead(429, { "retry-after": "1" }).end();
      most = Math.max(most, open.push([request, response]));
      clearTimeout(timer);
      timer = setTimeout(answerAll, 400);
    };
    const { stderr } = await box.succeeds(["-v"]);
    expect(stderr).toContain("80 unchanged");
    return most;
  }
  const usual = await mostAtOnce(0);
  expect(usual).toBeGreaterThan(24);
  expect(usual).toBeLessThanOrEqual(48);
  expect(await mostAtOnce(500)).toBeLessThanOrEqual(24);
});

test("clones that began while a remote file was loading leave no trace when that fails", async () => {
  const box = sandbox();
  const backend = gitBackend(box);
  const isCloned = () => readdirSync(box.project, { recursive: true }).some((name) => name.endsWith("README.txt"));
  const host = await serve((request, response) =>
    request.url === "/c.txt"
      ? until(() => box.exists("sources") && isCloned()).then(() => response.writeHead(404).end())
      : backend(request, response),
  );
  withSources(box, ["a"], { url: () => `${host.url}/a.git` });
  box.write({ "requirements.txt": `-c ${host.url}/c.txt\n` });
  expect(await box.fails()).not.toContain("cloned");
  expect(box.exists("sources")).toBe(false);
});
