import { constants } from "node:http2";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { askedThroughGit, isOurs, multiplyCheckout, secureHost } from "./support.js";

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

  test("a silent host times out", async () => {
    const [box] = await download(({ stream }) => stream.respond({ ":status": 200 }));
    expect(await box.fails([], { env: { MXDEV_TIMEOUT: "0.3" } })).toContain("timed out");
  });
});
