import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, serve } from "../support/server.js";
import { until } from "../support/terminal.js";

/** Waits until the client has read what was sent. Linux lists the unread data; elsewhere a pause has to do. */
async function untilRead({ remotePort }) {
  await sleep(200);
  const unread = new RegExp(`:${remotePort.toString(16).padStart(4, "0")} \\S+ 01 \\w+:0*[1-9a-f]`, "i");
  if (existsSync("/proc/net/tcp")) await until(() => !unread.test(readFileSync("/proc/net/tcp", "utf8")));
}

/** A project whose remote `/1.txt` may lead on to `/2.txt`. For the route "a proxy", the server is the proxy. */
async function sceneOver(route, first, second = "a==1\n") {
  const box = sandbox({ "mx.ini": "[settings]\n" });
  const tls = route === "https" ? certificate(box) : undefined;
  const host = await serve({ "/1.txt": first, "/2.txt": second }, { tls });
  if (route === "a proxy") box.env.http_proxy = host.url;
  box.write({ "requirements.txt": `-c ${route === "a proxy" ? "http://host.invalid:8080" : host.url}/1.txt\n` });
  const options = { env: { MXDEV_TIMEOUT: "2", ...(tls && { SSL_CERT_FILE: tls.path }) } };
  const connections = () => new Set(host.requests.map(({ port }) => port)).size;
  return { box, host, options, connections };
}

describe.skipIf(lacks("openssl")).each(["http", "https"])("HTTP/1.1 over %s", (scheme) => {
  const scene = (...replies) => sceneOver(scheme, ...replies);
  const redirect = (send) => (_, response) => send(response.writeHead(302, { location: "/2.txt" }));

  test.each([
    ["a file", "-c 2.txt\n"],
    ["a redirect", redirect((response) => response.end())],
    ["a redirect with a body", redirect((response) => response.end("moved"))],
  ])("the request after %s uses the same connection", async (_, first) => {
    const { box, host, options, connections } = await scene(first);
    await box.succeeds([], options);
    expect(host.requests.map(({ headers }) => `${scheme}://${headers.host}`)).toEqual([host.url, host.url]);
    expect(connections()).toBe(1);
  });

  test("the endless body of a redirect is not read to its end", async () => {
    let mebibytes = 0;
    function flood(response) {
      mebibytes++;
      response.write(Buffer.alloc(1 << 20), (error) => error || flood(response));
    }
    const { box, options } = await scene(redirect(flood));
    await box.succeeds([], options);
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
    expect(mebibytes).toBeLessThan(64);
  });

  test("a connection that the host closes instead of answering is replaced without a failure", async () => {
    const { box, options, connections } = await scene("-c 2.txt\n", (request, response) =>
      connections() === 1 ? request.socket.destroy() : response.end("a==1\n"),
    );
    expect((await box.succeeds(["-v"], options)).stderr).not.toContain("2.txt: failed");
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  });

  test("such a request is not repeated if it has a login", async () => {
    const { box, host, options, connections } = await scene("-c 2.txt\n", (request, response) =>
      connections() === 1 ? request.socket.destroy() : response.end("a==1\n"),
    );
    box.write({ "requirements.txt": `-c ${host.url.replace("//", "//me:password@")}/1.txt\n` });
    expect((await box.succeeds(["-v"], options)).stderr).toContain("2.txt: failed");
  });

  test.each([
    ["does not speak HTTP", (request) => request.socket.end("SSH-2.0-OpenSSH\r\n"), /Parse Error/],
    [
      "switches to another protocol",
      (_, response) => response.writeHead(101, { connection: "upgrade", upgrade: "other" }).end(),
      /closed|101/,
    ],
  ])("a host that %s is an error", async (_, first, reason) => {
    const { box, options } = await scene(first);
    const said = await box.fails([], { env: { ...options.env, MXDEV_TIMEOUT: "0.5" } });
    expect(said).toMatch(/requirements.txt:1: cannot download/);
    expect(said).toMatch(reason);
  });
});

describe.skipIf(lacks("openssl")).each(["http", "https", "a proxy"])("a body of no length over %s", (route) => {
  const START = "HTTP/1.0 200 OK\r\n\r\nb==2.1";

  test("is taken when the host closes the connection", async () => {
    const { box, options } = await sceneOver(route, ({ socket }) => socket.end(START));
    await box.succeeds([], options);
    expect(box.active("constraints-mxdev.txt")).toEqual(["b==2.1"]);
  });

  async function expectFailure(box, result, reason) {
    expect((await result).stderr).toMatch(reason);
    expect(await box.fails(["-o"])).toContain("not in the cache");
  }

  test.each(["a stall", "a slow drip"])("is not cached after %s", async (fault) => {
    const { box, options } = await sceneOver(route, ({ socket }) => {
      socket.write(START);
      const timer = fault === "a slow drip" ? setInterval(() => socket.write("0"), 200) : undefined;
      socket.on("close", () => clearInterval(timer));
    });
    const env = { ...options.env, MXDEV_TIMEOUT: "0.6" };
    await expectFailure(box, box.exec(process.execPath, [BIN], { env }), /timed out/);
  });

  // Node 20 reports a reset only if it has already read all that came before.
  test.each([
    ["a reset", /cut off/],
    ["an interrupt", /interrupted/],
  ])("is not cached after %s", async (fault, reason) => {
    const plainSockets = new Map();
    const { box, host, options } = await sceneOver(route, ({ socket }) =>
      socket.write(START, async () => {
        await untilRead(socket);
        if (fault === "a reset") plainSockets.get(socket.remotePort).resetAndDestroy();
        else running.child.kill("SIGINT");
      }),
    );
    host.server.on("connection", (socket) => plainSockets.set(socket.remotePort, socket));
    const running = box.start(process.execPath, [BIN], { env: { ...options.env, MXDEV_TIMEOUT: "60" } });
    await expectFailure(box, running.done, reason);
  });
});
