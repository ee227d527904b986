import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { snapshot, withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, gitBackend, serve } from "../support/server.js";

const LOGIN = `Basic ${btoa("dev:s3cret")}`;
const withLogin = (url, login = "dev:s3cret") => url.replace("://", `://${login}@`);
const guarded = (handler) => (request, response) =>
  request.headers.authorization === LOGIN
    ? handler(request, response)
    : response.writeHead(401, { "www-authenticate": "Basic" }).end();
const text = (body) => (_, response) => response.end(body);
const project = (url) => sandbox({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${url}\n` });

test("credentials come from the URL, else from .netrc, and do not follow a redirect to another origin", async () => {
  const other = await serve({ "/far.txt": "far==1\n" });
  const host = await serve({
    "/c.txt": guarded(text("-c near.txt\n-c away.txt\n")),
    "/near.txt": guarded(text("near==1\n")),
    "/away.txt": guarded((_, response) => response.writeHead(307, { location: `${other.url}/far.txt` }).end()),
  });
  const [inUrl, inNetrc] = [project(withLogin(`${host.url}/c.txt`, "dev:s3cr%65t")), project(`${host.url}/c.txt`)];
  inUrl.write({ "../home/.netrc": "machine 127.0.0.1 login dev password wrong\n" });
  inNetrc.write({
    "../home/.netrc":
      '# mine\nmachine a.invalid login x password y\nmachine 127.0.0.1\n  login dev\n  password "s3cret"\n',
  });
  for (const box of [inUrl, inNetrc]) {
    await box.succeeds();
    expect(box.active("constraints-mxdev.txt")).toEqual(["near==1", "far==1"]);
  }
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
});

test("no secret shows in any message or in any file of mxdev's, at any verbosity", async () => {
  const box = sandbox();
  const backend = gitBackend(box);
  const files = {
    "/base.ini": "[settings]\n",
    "/c.txt": "-c nested.txt\n",
    "/nested.txt": "a==1\n",
    "/s3cret/d.txt": "-c e.txt\n",
    "/s3cret/e.txt": "b==1\n",
  };
  const host = await serve(
    guarded((request, response) =>
      (files[request.url.split("?")[0]] ? text(files[request.url.split("?")[0]]) : backend)(request, response),
    ),
  );
  const url = withLogin(host.url);
  const [upstream] = withSources(box, ["a"], { url: () => `${url}/a.git`, settings: `include = ${url}/base.ini` });
  upstream.commit({ "setup.py": "" });
  box.write({
    "requirements.txt": `-c ${url}/c.txt?private_token=s3cret\n-c ${withLogin(host.url, "dev:${TOKEN}")}/\${TOKEN}/d.txt\na @ git+${url}/a.git\n`,
  });
  box.env.TOKEN = "s3cret";
  const commands = [
    ["--dry-run"],
    [],
    ["--log-format", "json"],
    ["lock"],
    ["--locked"],
    ["status"],
    ["status", "--json"],
    ["why", "a"],
    ["why", "b", "--json"],
    ["check"],
  ];
  const results = [];
  for (const args of commands) results.push(await box.succeeds([...args, "-v"]));
  results.push(await box.mxdev(["-v", "--set", "a:branch=gone"]));
  host.stop();
  results.push(await box.mxdev(["-v"], { env: { MXDEV_TIMEOUT: "0.5" } }));
  expect(results.slice(-2).map(({ code }) => code)).toEqual([1, 1]);
  expect(JSON.stringify(results)).not.toContain("s3cret");
  const holders = Object.entries(snapshot(box.project)).flatMap(([name, content]) =>
    content.includes("s3cret") ? name : [],
  );
  expect(holders).toEqual(["mx.ini", "requirements.txt", "sources/a/.git/config"]);
});

describe.skipIf(lacks("openssl"))("certificates", () => {
  test("each variable makes an authority trusted; without one, even a cached file is an error", async () => {
    const box = sandbox();
    const tls = certificate(box);
    const host = await serve({ "/c.txt": "a==1\n" }, { tls });
    box.write({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${host.url}/c.txt\n` });
    for (const name of ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"]) {
      expect((await box.succeeds([], { env: { [name]: tls.path } })).stderr).not.toContain("warning");
    }
    box.write({ "certificates/0a1b2c3d.0": tls.cert });
    const folders = [box.path("absent"), box.path("certificates")].join(":");
    expect((await box.succeeds([], { env: { SSL_CERT_DIR: folders } })).stderr).not.toContain("warning");
    expect(await box.fails()).toMatch(/certificate is not trusted.*\n.*SSL_CERT_FILE/);
  });

  test("a trusted certificate for another name is an error", async () => {
    const box = sandbox();
    const tls = certificate(box, "DNS:other.invalid");
    const host = await serve({ "/c.txt": "a==1\n" }, { tls });
    box.write({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${host.url}/c.txt\n` });
    expect(await box.fails([], { env: { SSL_CERT_FILE: tls.path } })).toContain("certificate is not trusted");
  });
});

test(".netrc's default login does not go to an origin that a remote file names", async () => {
  const other = await serve({ "/far.txt": "far==1\n" });
  const host = await serve({ "/c.txt": guarded(text(`-c ${other.url}/far.txt\n`)) });
  await project(`${host.url}/c.txt`).write({ "../home/.netrc": "default login dev password s3cret\n" }).succeeds();
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test("a variable's value is stored nowhere, however it is encoded, and -o and --locked do without it", async () => {
  const files = { "c.txt": "-c nested.txt\n", "nested.txt": "a==1\n" };
  const host = await serve((request, response) =>
    request.url.includes("/1/")
      ? response.end(files[request.url.split("/").at(-1)])
      : response.writeHead(302, { location: "1/c.txt" }).end(),
  );
  const box = project(`${host.url}/\${TOKEN}/latest.txt`);
  for (const args of [[], ["lock"]]) await box.succeeds(args, { env: { TOKEN: "s3c{ret" } });
  const written = snapshot(box.project);
  expect(JSON.stringify(written)).not.toContain("s3c");
  for (const flag of ["-o", "--locked"]) await box.succeeds([flag]);
  expect([box.active("constraints-mxdev.txt"), snapshot(box.project)]).toEqual([["a==1"], written]);
});

test("lock refuses files that differ only in their secrets", async () => {
  const host = await serve((request, response) => response.end(`${request.url.at(-1)}==1\n`));
  const box = project(`${host.url}/c?key=a\n-c ${host.url}/c?key=b`);
  expect(await box.fails(["lock"])).toContain("a lock cannot tell them apart");
});
