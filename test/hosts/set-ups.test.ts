// Ordinary set-ups keep the shortcut, and it still notices what is new in them.
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { startSshd } from "../support/sshd.js";
import { Upstream } from "../support/upstream.js";
import { askedThroughGit, configure, isOurs, secureHost, startTunnelProxy } from "./support.js";

async function scene({ path = "a.git", options = "" } = {}) {
  const box = sandbox();
  const host = await secureHost(box);
  const [upstream] = withSources(box, ["a"], { url: () => `${host.url}/${path}\n${options}` });
  upstream.git("tag", "--annotate", "--message=old", "1.0");
  upstream.commit();
  return { box, host, upstream };
}

const reasonOf = ({ stderr }) => /^a: no shortcut: (.*)/m.exec(stderr)?.[1];

async function expectShortcut(box) {
  const run = await box.succeeds(["-v"]);
  expect([reasonOf(run), askedThroughGit(run)]).toEqual([undefined, false]);
}

const rewritePath = (request) => void Object.assign(request, { url: request.url.replace("/a/", "/a.git/") });

describe.skipIf(lacks("openssl", "sshd"))("the shortcut", () => {
  test.each([
    [
      "the settings of Git for Windows, and others that only seem to matter",
      {},
      ({ box, host }) => {
        box.env.GIT_SSL_CAINFO = undefined;
        box.write({ "../home/work.ini": "[user]\nname = At Work\n" });
        configure(box, "http.sslCAInfo", host.tls.path);
        configure(box, "http.schannelCheckRevoke", "false");
        configure(box, "http.https://other.invalid.sslCert", "/missing.pem");
        configure(box, `http.${host.url}/a.gi.cookieFile`, "/missing");
        configure(box, "includeIf.gitdir:~/work/.path", "work.ini");
        configure(box, "remote.pushDefault", "mine");
      },
    ],
    [
      "a shallow, partial and sparse clone",
      { options: "depth = 1\nfilter = blob:none\nsparse = docs" },
      ({ upstream }) => {
        upstream.git("config", "uploadpack.allowFilter", "true");
        upstream.commit({ "docs/a.txt": "a" });
      },
    ],
    [
      "a host that wants git's agent without .git",
      { path: "a" },
      ({ host }) => {
        host.intercept = (request, response) =>
          request.headers["user-agent"].startsWith("git/") ? rewritePath(request) : response.writeHead(404).end();
      },
    ],
    [
      "a host that redirects only the greeting",
      { path: "a" },
      ({ host }) => {
        host.intercept = ({ url, method }, response) =>
          url.startsWith("/a/") &&
          response.writeHead(method === "GET" ? 301 : 404, { location: url.replace("/a/", "/a.git/") }).end();
      },
    ],
    [
      "insteadOf to SSH",
      {},
      async ({ box, host, upstream }) => {
        const sshd = await startSshd(box, { isHostKnown: true });
        configure(box, `url.${sshd.url(upstream)}.insteadOf`, `${host.url}/a.git`);
        host.stop();
      },
    ],
  ])("holds with %s", async (_, options, setUp) => {
    const it = await scene(options);
    const { box, upstream } = it;
    await setUp(it);
    await box.succeeds();
    box.git("sources/a", "config", "user.name", "Two Words");
    await expectShortcut(box);
    const tip = upstream.commit();
    expect(reasonOf(await box.succeeds(["-v"]))).toBe("upstream's main has moved");
    expect(box.git("sources/a", "rev-parse", "HEAD")).toBe(tip);
  });

  test("goes through the proxy that git would use, over HTTP/2", async () => {
    const { box, host } = await scene();
    await box.succeeds();
    const proxy = await startTunnelProxy();
    Object.assign(box.env, { https_proxy: proxy.url.replace("://", "://me:pass@"), no_proxy: "" });
    await expectShortcut(box);
    expect(proxy.tunnels.map((headers) => headers["proxy-authorization"])).toEqual([`Basic ${btoa("me:pass")}`]);
    expect(host.requests.filter(isOurs).map(({ httpVersion }) => httpVersion)).toEqual(["2.0"]);
    configure(box, `http.${host.url}.proxy`, "");
    configure(box, "http.proxy", proxy.url);
    await expectShortcut(box);
    expect(proxy.tunnels).toHaveLength(1);
  });

  test("leaves a shallow clone to git for a new tag only if the clone has its commit", async () => {
    const { box, upstream } = await scene({ options: "depth = 1" });
    await box.succeeds();
    upstream.commit();
    await box.succeeds();
    upstream.git("tag", "older", "HEAD~2");
    await expectShortcut(box);
    upstream.git("tag", "--annotate", "--message=new", "2.0", "HEAD~");
    expect(reasonOf(await box.succeeds(["-v"]))).toBe("upstream has the new tag 2.0");
    expect(box.git("sources/a", "tag")).toBe("2.0");
  });

  test("holds with submodules until one is missing", async () => {
    const { box, host, upstream } = await scene();
    const inner = new Upstream(box, "inner");
    upstream.git("submodule", "add", inner.url, "inner");
    upstream.git("config", "--file=.gitmodules", "submodule.inner.url", `${host.url}/inner.git`);
    upstream.commit();
    await box.succeeds();
    await expectShortcut(box);
    box.git("sources/a", "submodule", "deinit", "inner");
    expect(reasonOf(await box.succeeds(["-v"]))).toBe("the submodule inner is not at its recorded commit");
    expect(box.exists("sources/a/inner/README.txt")).toBe(true);
  });

  test("sends nothing under a setting that it cannot follow, and says which", async () => {
    const { box, host } = await scene();
    await box.succeeds();
    for (const [key, value, reason] of [
      [`http.${host.url}.pinnedPubkey`, "sha256//AAAA", "http.pinnedpubkey is set"],
      ["protocol.https.allow", "never", "the protocol https is not allowed"],
    ]) {
      box.git("sources/a", "config", key, value);
      expect(reasonOf(await box.mxdev(["-v"]))).toBe(reason);
    }
    expect(host.requests.filter(isOurs)).toEqual([]);
  });
});
