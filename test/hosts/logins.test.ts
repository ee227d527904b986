import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { snapshot, withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import {
  askedThroughGit,
  configure,
  demandLogin,
  isOurs,
  LOGIN,
  secureHost,
  startTunnelProxy,
  writeScript,
} from "./support.js";

/** A project that is up to date with a host which has since become private. Its helper logs each call. */
async function privateProject(names, url = (host, name) => `${host.url}/${name}.git`) {
  const box = sandbox();
  const host = await secureHost(box);
  const upstreams = withSources(box, names, { url: (_, name) => url(host, name) });
  await box.succeeds();
  host.intercept = demandLogin();
  host.requests.length = 0;
  const helper = (password) => {
    const log = `echo "$1 $(sed -n 's/^path=//p')" >> "$HOME/calls"`;
    return writeScript(box, `../helper-${password}`, `${log}; printf 'username=dev\\npassword=${password}\\n'`);
  };
  const calls = () =>
    box
      .active("../home/calls")
      .map((call) => call.trim())
      .sort();
  const sent = () => host.requests.filter(({ headers }) => headers.authorization);
  return { box, host, upstreams, helper, calls, sent };
}

async function failsVerbosely(box) {
  const { code, stderr } = await box.mxdev(["-v"]);
  expect(code, stderr).toBe(1);
  return stderr;
}

describe.skipIf(lacks("openssl"))("a private repository", () => {
  test("has its helper asked once for the host, or for each path, and the login is kept nowhere", async () => {
    const { box, host, helper, calls, sent } = await privateProject(["a", "b", "open"]);
    host.intercept = demandLogin(({ url, headers }) => url.startsWith("/open") || headers.authorization === LOGIN);
    configure(box, "credential.helper", helper("s3cret"));
    const run = await box.succeeds(["-v"]);
    expect([askedThroughGit(run), calls()]).toEqual([false, ["get"]]);
    expect(
      sent()
        .map(({ url }) => url.split("/")[1])
        .sort(),
    ).toEqual(["a.git", "b.git"]);
    const kept = JSON.stringify([run, snapshot(box.project), snapshot(box.path("../home/.cache"))]);
    for (const secret of ["s3cret", LOGIN.slice("Basic ".length)]) expect(kept).not.toContain(secret);

    configure(box, `credential.${host.url}.useHttpPath`, "true");
    expect([askedThroughGit(await box.succeeds(["-v"])), calls()]).toEqual([false, ["get", "get a.git", "get b.git"]]);
  });

  test("gets the login that is configured for its path or its checkout, and no other", async () => {
    const { box, host, helper, sent } = await privateProject(["a", "b", "c"]);
    const loginFor = (url) => `Basic ${btoa(`dev:for-${url[1]}`)}`;
    host.intercept = demandLogin(({ url, headers }) => headers.authorization === loginFor(url));
    configure(box, `credential.${host.url}/a.git.helper`, helper("for-a"));
    box.git("sources/b", "config", "credential.helper", helper("for-b"));
    box.write({ "../home/c.ini": `[credential]\nhelper = ${helper("for-c")}\n` });
    configure(box, "includeIf.gitdir:**/sources/c/.path", "c.ini");
    expect(askedThroughGit(await box.succeeds(["-v"]))).toBe(false);
    expect(sent().map(({ url, headers }) => headers.authorization === loginFor(url))).toEqual([true, true, true]);
  });

  test.each([
    ["its URL", "dev:s3cr%65t@", () => undefined],
    [".netrc", "", (box) => box.write({ "../home/.netrc": "machine 127.0.0.1 login dev password s3cret\n" })],
    [
      "the .netrc entry of the URL's user",
      "dev@",
      (box) =>
        box.write({
          "../home/.netrc": "machine 127.0.0.1 login other password x\nmachine 127.0.0.1 login dev password s3cret\n",
        }),
    ],
    ["http.extraHeader", "", (box, host) => configure(box, `http.${host.url}/.extraHeader`, `AUTHORIZATION: ${LOGIN}`)],
  ])("takes the shortcut with a login from %s", async (_, inUrl, setUp) => {
    const { box, host } = await privateProject(["a"], (host) => `${host.url.replace("://", `://${inUrl}`)}/a.git`);
    setUp(box, host);
    const run = await box.succeeds(["-v"]);
    expect(askedThroughGit(run)).toBe(false);
    expect(run.stderr).not.toContain("s3cr");
  });

  test("takes the shortcut with a token as the URL's user name", async () => {
    const { box, host } = await privateProject(["a"], (host) => `${host.url.replace("://", "://t0ken@")}/a.git`);
    host.intercept = demandLogin(({ headers }) => headers.authorization === `Basic ${btoa("t0ken:")}`);
    expect(askedThroughGit(await box.succeeds(["-v"]))).toBe(false);
    await box.succeeds([], { env: { MXDEV_NO_SHORTCUT: "1" } });
  });

  test.each([
    ["a helper's login", 401, "credential.helper"],
    ["a helper's login", 403, "credential.helper"],
    ["a token in http.extraHeader", 401, "http.extraHeader"],
  ])("sees at most four tries of %s that it refuses with %i", async (_, status, key) => {
    const { box, host, helper, sent } = await privateProject(["a", "b", "c", "d", "e", "f"]);
    configure(box, key, key === "credential.helper" ? helper("expired") : "Authorization: Bearer expired");
    host.intercept = ({ headers }, response) =>
      response.writeHead(headers.authorization ? status : 401, { "www-authenticate": 'Basic realm="git"' }).end();
    const said = await failsVerbosely(box);
    expect(said).toContain("6 of 6 sources failed");
    expect(said.match(/no shortcut: the host refused the login/g)).toHaveLength(6);
    expect(sent().filter(isOurs)).toHaveLength(1);
    expect(sent().length).toBeLessThanOrEqual(4);
  });

  test("that refuses a good login does not stop the others", async () => {
    const { box, host, helper, upstreams } = await privateProject(["a", "b", "c", "d"]);
    host.intercept = demandLogin(({ url, headers }) => !/^\/[ab]\./.test(url) && headers.authorization === LOGIN);
    configure(box, "credential.helper", helper("s3cret"));
    upstreams[3].commit();
    expect(await box.fails(["--threads", "1"])).toMatch(/d: updated.*2 of 4 sources failed \(a, b\)/s);
  });

  test("gets no password from mxdev where git would not send one", async () => {
    const { box, host, helper, sent } = await privateProject(["a"]);
    configure(box, "credential.helper", helper("s3cret"));
    host.intercept = demandLogin(() => false, 'Digest realm="git", nonce="1", Basic realm="git"');
    expect(await failsVerbosely(box)).toContain("no shortcut: the host wants a login other than Basic");
    expect(sent().filter(isOurs)).toEqual([]);

    const other = await serve((_, response) => response.writeHead(404).end());
    configure(box, "http.extraHeader", "X-Token: s3cret");
    host.intercept = ({ url }, response) => response.writeHead(307, { location: other.url + url }).end();
    expect(await failsVerbosely(box)).toContain("no shortcut: the host redirects to another place");
    expect(other.requests.filter(isOurs)).toEqual([]);
  });

  test("is not cloned from the cache if the host guards only its greeting", async () => {
    const { box, host } = await privateProject(["a"]);
    rmSync(box.path("sources"), { recursive: true });
    host.intercept = demandLogin(({ method }) => method === "POST");
    await box.fails();
  });

  test("gets no login from _netrc, which git reads only on Windows", async () => {
    const { box, sent } = await privateProject(["a"]);
    await box.write({ "../home/_netrc": "machine 127.0.0.1 login dev password s3cret\n" }).mxdev();
    expect(sent().filter(isOurs)).toEqual([]);
  });

  test("has its helper asked about the host as the URL spells it", async () => {
    const { box, host } = await privateProject(["a"]);
    const spelled = host.url.replace(/:(\d+)$/, ":0$1");
    configure(box, `url.${spelled}.insteadOf`, host.url);
    configure(box, "credential.helper", "store");
    box.write({ "../home/.git-credentials": `${spelled.replace("://", "://dev:s3cret@")}\n` });
    expect(askedThroughGit(await box.succeeds(["-v"]))).toBe(false);
  });

  test("is left to git if http.proxyAuthMethod keeps the proxy's password from being sent in the clear", async () => {
    const { box, host } = await privateProject(["a"]);
    host.intercept = () => undefined;
    const proxy = await startTunnelProxy();
    box.env.no_proxy = "";
    configure(box, "http.proxy", proxy.url.replace("://", "://me:pass@"));
    configure(box, "http.proxyAuthMethod", "digest");
    await box.succeeds();
    expect(proxy.tunnels.map((headers) => headers["proxy-authorization"])).not.toContain(`Basic ${btoa("me:pass")}`);
  });

  test("never has the user asked by the shortcut", async () => {
    const { box } = await privateProject(["a"]);
    const askpass = writeScript(
      box,
      "../askpass",
      'echo "$1" >> "$HOME/asked"; case "$1" in U*) echo dev;; *) echo s3cret;; esac',
    );
    configure(box, "core.askPass", askpass);
    expect((await box.succeeds(["-v"])).stderr).toContain("no credential helper has one");
    expect(box.active("../home/asked")).toHaveLength(2);
  });
});
