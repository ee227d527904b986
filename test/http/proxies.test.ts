import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import { startTunnelProxy } from "../hosts/support.js";
import { lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, serve } from "../support/server.js";
import { until } from "../support/terminal.js";

const projectWith = (url) => sandbox({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${url}\n` });

test("each plain request to a proxy names the whole URL, and has its own connection", async () => {
  const proxy = await serve({
    "/1.txt": (_, response) => response.setHeader("connection", "keep-alive").end("-c 2.txt?a=b\n"),
    "/2.txt": "a==1\n",
  });
  const box = projectWith("http://host.invalid:8080/1.txt");
  await box.succeeds([], { env: { http_proxy: proxy.url.replace("//", "//me:p%40ss@") } });
  const [first, second] = proxy.requests;
  expect([first.url, second.url]).toEqual(["http://host.invalid:8080/1.txt", "http://host.invalid:8080/2.txt?a=b"]);
  for (const { headers } of proxy.requests) {
    expect(headers).toMatchObject({ host: "host.invalid:8080", "proxy-authorization": `Basic ${btoa("me:p@ss")}` });
  }
  expect(second.port).not.toBe(first.port);
});

describe.skipIf(lacks("openssl"))("a proxy that speaks HTTPS", () => {
  test("is checked by its own name, and passes plain requests on", async () => {
    const box = projectWith("http://host.invalid/c.txt");
    const tls = certificate(box);
    box.env.http_proxy = (await serve({ "/c.txt": "a==1\n" }, { tls })).url;
    expect(await box.fails()).toContain("or the proxy's certificate is not trusted");
    expect((await box.succeeds([], { env: { SSL_CERT_FILE: tls.path } })).stderr).not.toMatch(/warning/i);
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  });

  test.each([true, false])("is checked by its own name, and opens a tunnel (HTTP/2: %s)", async (offersHttp2) => {
    const box = sandbox({ "mx.ini": "[settings]\n" });
    const [ofProxy, ofHost] = [certificate(box), certificate(box, "DNS:host.invalid")];
    const host = await serve({ "/c.txt": "a==1\n" }, { tls: ofHost, offersHttp2 });
    box.write({
      "requirements.txt": `-c https://host.invalid:${new URL(host.url).port}/c.txt\n`,
      "both.pem": `${ofProxy.cert}${ofHost.cert}`,
    });
    const env = { SSL_CERT_FILE: box.path("both.pem") };
    box.env.https_proxy = (await startTunnelProxy({ tls: ofHost })).url;
    expect(await box.fails([], { env })).toContain("certificate is not trusted");
    box.env.https_proxy = (await startTunnelProxy({ tls: ofProxy })).url;
    expect((await box.succeeds([], { env })).stderr).not.toMatch(/warning/i);
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  });
});

test.skipIf(lacks("openssl")).each(["resetAndDestroy", "end"])(
  "a tunnel that closes at once is reopened (%s)",
  async (close) => {
    const box = sandbox({ "mx.ini": "[settings]\n" });
    const tls = certificate(box);
    const host = await serve({ "/c.txt": "a==1\n" }, { tls });
    box.write({ "requirements.txt": `-c ${host.url}/c.txt\n` });
    const proxy = await startTunnelProxy();
    const [openTunnel] = proxy.server.listeners("connect");
    proxy.server.removeAllListeners("connect").once("connect", (_, socket) => {
      proxy.server.on("connect", openTunnel);
      socket.write("HTTP/1.1 200 OK\r\n\r\n", () => socket[close]());
    });
    await box.succeeds([], { env: { https_proxy: proxy.url, no_proxy: "", SSL_CERT_FILE: tls.path } });
    expect(proxy.tunnels).toHaveLength(1);
  },
);

describe.each(["http", "https"])("a proxy that cannot be used for %s", (scheme) => {
  test("gets a login that it refuses only once, and the error says where the login goes", async () => {
    const proxy = await serve((_, response) => response.writeHead(407).end());
    proxy.server.on("connect", (request, socket) => {
      proxy.requests.push(request);
      socket.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
    });
    const box = projectWith(`${scheme}://host.invalid/c.txt`);
    const said = await box.fails([], { env: { [`${scheme}_proxy`]: proxy.url.replace("//", "//me:wrong@") } });
    expect(said).toMatch(/requirements.txt:1: .*407.*\n.*user name and password into HTTP_PROXY/);
    expect(proxy.requests).toHaveLength(1);
  });

  test("is named as the cause if it is a SOCKS proxy", async () => {
    const box = projectWith(`${scheme}://host.invalid/c.txt`);
    const said = await box.fails([], { env: { [`${scheme}_proxy`]: "socks5h://me:s3cret@127.0.0.1:9" } });
    expect(said).toMatch(/requirements.txt:1: .*socks5h.*\n.*http:\/\/HOST:PORT/);
    expect(said).not.toContain("s3cret");
  });
});

test("the cached copy serves while the proxy refuses the login", async () => {
  const proxy = await serve({ "/c.txt": "a==1\n" });
  const box = projectWith("http://host.invalid/c.txt");
  box.env.http_proxy = proxy.url;
  await box.succeeds();
  proxy.routes["/c.txt"] = (_, response) => response.writeHead(407).end();
  expect((await box.succeeds()).stderr).toMatch(/warning: .*407.*\n.*user name and password/);
  expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
});

describe.skipIf(lacks("tinyproxy", "openssl"))("a real proxy", () => {
  test("carries HTTP and HTTPS with its login, unless NO_PROXY exempts the host", async () => {
    const box = sandbox();
    const tls = certificate(box);
    const [plain, secure] = [await serve({ "/c.txt": "a==1\n" }), await serve({ "/c.txt": "b==1\n" }, { tls })];
    const probe = createServer();
    await once(probe.listen(0, "127.0.0.1"), "listening");
    const { port } = probe.address();
    await once(probe.close(), "close");
    box.write({
      "../proxy.conf": `Port ${port}\nListen 127.0.0.1\nTimeout 30\nBasicAuth dev s3cret\nConnectPort ${new URL(secure.url).port}\nLogLevel Info\nLogFile "${box.path("../proxy.log")}"\n`,
      "../proxy.log": "",
      "mx.ini": "[settings]\n",
      "requirements.txt": `-c ${plain.url}/c.txt\n-c ${secure.url}/c.txt\n`,
    });
    const { child } = box.start("tinyproxy", ["-d", "-c", box.path("../proxy.conf")]);
    onTestFinished(() => void child.kill());
    await until(() => box.read("../proxy.log").includes("Accepting connections"));
    const proxied = () => box.read("../proxy.log").match(/Request .*: (GET|CONNECT) /g) ?? [];
    const proxy = `http://dev:s3cret@127.0.0.1:${port}`;
    Object.assign(box.env, {
      http_proxy: undefined,
      https_proxy: undefined,
      no_proxy: undefined,
      SSL_CERT_FILE: tls.path,
    });

    for (const env of [
      { HTTP_PROXY: proxy, HTTPS_PROXY: proxy },
      { http_proxy: proxy, https_proxy: proxy },
    ]) {
      expect((await box.succeeds(["-v"], { env })).stderr).not.toMatch(/warning|s3cret/);
    }
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1", "b==1"]);
    expect(proxied()).toHaveLength(4);
    for (const env of [{ NO_PROXY: "a.invalid, 127.0.0.1" }, { no_proxy: "127.0.0.0/8" }]) {
      await box.succeeds([], { env: { HTTP_PROXY: proxy, HTTPS_PROXY: proxy, ...env } });
    }
    expect(proxied()).toHaveLength(4);
    expect(await box.fails([], { env: { HTTPS_PROXY: proxy, SSL_CERT_FILE: undefined } })).toContain(
      "certificate is not trusted",
    );

    // tinyproxy answers a wrong password with 401, as a host would.
    const wrong = proxy.replace("s3cret", "wrong");
    const refused = await box.succeeds([], { env: { HTTPS_PROXY: wrong } });
    expect(refused.stderr).toMatch(/warning: .*proxy.*401.*\n.*user name and password/);
    expect(await box.fails([], { env: { HTTP_PROXY: wrong } })).toMatch(/401.*\n.*the proxy's password/);

    // If the host keeps the connection open, tinyproxy passes the next request on unchanged.
    const redirect = "HTTP/1.1 302 Found\r\nLocation: /c.txt\r\nContent-Length: 0\r\n\r\n";
    const lines = [];
    const requestLines = () => lines.filter((line) => line.startsWith("GET "));
    // A request may arrive in several pieces. It ends with an empty line.
    const host = createServer((socket) =>
      createInterface(socket).on("line", (line) => {
        if (line) lines.push(line);
        else socket.write(requestLines().length === 1 ? redirect : "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
      }),
    );
    await once(host.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void host.close());
    box.write({ "requirements.txt": `-c http://127.0.0.1:${host.address().port}/first.txt\n` });
    await box.succeeds([], { env: { HTTP_PROXY: proxy } });
    expect(lines.join("\n")).not.toMatch(/proxy-authorization/i);
    expect(requestLines()).toHaveLength(2);
  });
});
