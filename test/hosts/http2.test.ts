import { constants } from "node:http2";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { askedThroughGit, isOurs, multiplyCheckout, secureHost, startRelay } from "./support.js";

describe.skipIf(lacks("openssl"))("HTTP/2", () => {
  test.each([
    ["one connection where the host offers it", true, "2.0", 1],
    ["a connection each where it does not", false, "1.1", 10],
  ])("listings take %s", async (_, offersHttp2, version, connections) => {
    const box = sandbox();
    const host = await secureHost(box, { offersHttp2 });
    withSources(box, ["a"], { url: () => `${host.url}/a.git` });
    await box.succeeds();
    multiplyCheckout(box, `${host.url}/a.git`, 10);
    // Nothing is answered until all have asked, so no request can have waited for another.
    const held = [];
    host.intercept = (request, response) => {
      held.push([request, response]);
      if (held.length === 10) for (const exchange of held) host.backend(...exchange);
      return true;
    };
    expect(askedThroughGit(await box.succeeds(["-v"]))).toBe(false);
    const listings = host.requests.filter(isOurs);
    expect(new Set(listings.map(({ httpVersion }) => httpVersion))).toEqual(new Set([version]));
    expect(new Set(listings.map(({ port }) => port)).size).toBe(connections);
  });

  async function download(intercept) {
    const box = sandbox({ "mx.ini": "[settings]\n" });
    const host = await secureHost(box, { intercept: (...exchange) => intercept(...exchange) ?? true });
    return [box.write({ "requirements.txt": `-c ${host.url}/c.txt\n` }), host];
  }

  test("a host that refuses a request over it is asked over HTTP/1.1", async () => {
    const [box, host] = await download(({ stream }, response) =>
      stream ? stream.close(constants.NGHTTP2_HTTP_1_1_REQUIRED) : response.end("a==1\n"),
    );
    await box.succeeds();
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
    expect(host.requests.map(({ httpVersion }) => httpVersion)).toEqual(["2.0", "1.1"]);
  });

  test("a host that ends the connection after each file gets a new one", async () => {
    const [box] = await download(({ url, stream }, response) => {
      stream?.session.close();
      response.end(url === "/c.txt" ? "-c d.txt\n" : "a==1\n");
    });
    expect((await box.succeeds(["-v"])).stderr).not.toContain("failed");
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  });

  test.each([
    ["a cancelled stream", {}, (stream) => stream.destroy(new Error("cancelled"))],
    ["a dropped connection", {}, (_, host) => host.dropConnections()],
    ["a stream that is shorter than announced", { "content-length": 99 }, (stream) => stream.destroy()],
  ])("%s is not taken for a whole file", async (_, headers, end) => {
    const [box, host] = await download(({ stream }) => {
      stream.on("error", () => stream.destroy()).respond({ ":status": 200, ...headers });
      stream.write("a==1\n", () => setTimeout(end, 50, stream, host));
    });
    expect(await box.fails([], { env: { MXDEV_TIMEOUT: "2" } })).toContain("cut off");
  });

  test("a file of no announced length that the host breaks off without an error is not taken for whole", async () => {
    const [box] = await download((_, response) => {
      response.write("a==1\nb==2.1", () => setTimeout(() => response.destroy(), 50));
    });
    expect(await box.fails([], { env: { MXDEV_TIMEOUT: "0.6" } })).toContain("cut off");
  });

  test.each([
    ["any host", 1, () => undefined],
    ["a host with a limit on streams", 1, (server) => server.updateSettings({ maxConcurrentStreams: 2 })],
    [
      "a host that takes one request on a connection",
      6,
      (server) =>
        server
          .on("session", (session) => session.once("stream", ({ id }) => session.goaway(0, id)))
          .updateSettings({ maxConcurrentStreams: 1 }),
    ],
  ])("files of no announced length all come over it from %s", async (_, connections, setUp) => {
    const numbers = [1, 2, 3, 4, 5, 6];
    const [box, host] = await download(({ url }, response) => {
      response.end(`${"# padding\n".repeat(url === "/1.txt" ? 50_000 : 0)}p${url[1]}==1\n`);
    });
    setUp(host.server);
    await box.write({ "requirements.txt": numbers.map((n) => `-c ${host.url}/${n}.txt\n`).join("") }).succeeds();
    expect(box.active("constraints-mxdev.txt")).toEqual(numbers.map((n) => `p${n}==1`));
    expect(host.requests.map(({ httpVersion }) => httpVersion)).toEqual(numbers.map(() => "2.0"));
    expect(new Set(host.requests.map(({ port }) => port)).size).toBe(connections);
  });

  test("a failed request does not end its use with a host that speaks nothing else", async () => {
    const [box, host] = await download(({ stream, socket }, response) => {
      if (!stream) socket.destroy();
      else if (host.requests.length === 1) stream.close(constants.NGHTTP2_CANCEL);
      else response.end("a==1\n");
    });
    await box.succeeds();
  });

  test("a connection that falls silent within a file is not used for the next attempt", async () => {
    const [box, host] = await download((_, response) => {
      if (host.requests.length > 1) response.end("a==1\n");
      else response.write("a=", () => setTimeout(relay.freeze, 100));
    });
    const relay = await startRelay(Number(new URL(host.url).port));
    box.write({ "requirements.txt": `-c https://127.0.0.1:${relay.port}/c.txt\n` });
    await box.succeeds([], { env: { MXDEV_TIMEOUT: "1.5" } });
  });

  test("a silent host times out", async () => {
    const [box] = await download(({ stream }) => stream.respond({ ":status": 200 }));
    expect(await box.fails([], { env: { MXDEV_TIMEOUT: "0.3" } })).toContain("timed out");
  });
});
