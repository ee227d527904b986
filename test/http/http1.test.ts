import type { Socket } from "node:net";
import { describe, expect, test } from "vitest";
import { BIN, lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, serve } from "../support/server.js";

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

  test.each(["a stall", "a slow drip", "a reset", "an interrupt"])("is not cached after %s", async (fault) => {
    let plain: Socket;
    const { box, host, options } = await sceneOver(route, ({ socket }) => {
      socket.write(START);
      const act = {
        "a slow drip": () => socket.write("0"),
        "a reset": () => plain.destroyed || plain.resetAndDestroy(),
        "an interrupt": () => running.child.kill("SIGINT"),
      }[fault];
      const timer = act && setInterval(act, 200);
      socket.on("close", () => clearInterval(timer));
    });
    host.server.on("connection", (socket) => {
      plain = socket;
    });
    const running = box.start(process.execPath, [BIN], { env: { ...options.env, MXDEV_TIMEOUT: "0.6" } });
    expect((await running.done).stderr).toMatch(/timed out|cut off|interrupted/);
    expect(await box.fails(["-o"])).toContain("not in the cache");
  });
});
