import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { snapshot } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";

const status = (code, headers) => (_, response) => response.writeHead(code, headers).end();
const gzipped = (bytes) => (_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(bytes);

/** A project that has had one good run, and whose remote file now misbehaves. */
async function afterGoodRun(fault) {
  const host = await serve({ "/c.txt": "a==1\n" });
  const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${host.url}/c.txt\n` });
  await box.succeeds();
  host.routes["/c.txt"] = fault;
  return { box, host, before: snapshot(box.project) };
}

test.each([
  ["a reset", (request) => request.socket.resetAndDestroy(), /ECONNRESET|closed/],
  ["a stall", () => undefined, /timed out/],
  [
    "a slow drip",
    (_, response) => {
      const drip = setInterval(() => response.write("#"), 100);
      response.on("close", () => clearInterval(drip));
    },
    /timed out/,
  ],
  ["429", status(429), /429/],
  ["503", status(503), /503/],
  ["a Retry-After of an hour", status(503, { "retry-after": "3600" }), /503/],
])("%s falls back on the cache, and is an error without one", async (_, fault, reason) => {
  const { box, host, before } = await afterGoodRun(fault);
  const options = { env: { MXDEV_TIMEOUT: "1" } };
  const { stderr } = await box.succeeds([], options);
  expect(stderr).toMatch(/warning: .*using the cached copy/);
  expect(stderr).toMatch(reason);
  expect(snapshot(box.project)).toEqual(before);
  box.write({ "requirements.txt": `-c ${host.url}/c.txt?uncached\n` });
  expect(await box.fails([], options)).toMatch(/requirements.txt:1: cannot download/);
});

test.each([
  ["401", status(401), /401 Unauthorized\n.*netrc/],
  ["403", status(403), /403 Forbidden/],
  ["404", status(404), /404 Not Found\n.*Check the URL/],
  ["a login page", (_, response) => response.end("\n<!DOCTYPE html><form>Log in</form>"), /HTML page/],
  [
    "a cut-off body",
    (_, response) => response.writeHead(200, { "content-length": 100 }).write("a==2\n", () => response.socket.end()),
    /cut off/,
  ],
  ["a cut-off chunked body", (_, response) => response.write("a==2\n", () => response.socket.end()), /cut off/],
  ["a cut-off gzip stream", gzipped(gzipSync("a==2\n".repeat(999)).subarray(0, 30)), /cut off/],
  ["a redirect loop", status(302, { location: "/c.txt" }), /limit of 10 redirects/],
  ["a redirect to a file", status(302, { location: "file:///etc/hostname" }), /other than an HTTP URL/],
  [
    "a body that inflates past the limit",
    (...exchange) => gzipped(gzipSync(Buffer.alloc(33 << 20, "#")))(...exchange),
    /limit of 32 MiB/,
  ],
  ["a body past the limit", (_, response) => response.end(Buffer.alloc(33 << 20, "#")), /limit of 32 MiB/],
])("%s is an error, and changes neither the cache nor the outputs", async (_, fault, message) => {
  const { box, before } = await afterGoodRun(fault);
  const said = await box.fails([], { env: { NODE_OPTIONS: "--max-old-space-size=512" } });
  expect(said).toMatch(message);
  expect(said).toContain("requirements.txt:1: ");
  expect(snapshot(box.project)).toEqual(before);
});

test("a passing fault is retried, no sooner than Retry-After says", async () => {
  const times = [];
  const replies = [status(429, { "retry-after": "1" }), status(502), (_, response) => response.end("a==2\n")];
  const { box } = await afterGoodRun((...exchange) => replies[times.push(Date.now()) - 1](...exchange));
  expect((await box.succeeds()).stderr).not.toContain("warning");
  expect(box.active("constraints-mxdev.txt")).toEqual(["a==2"]);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
});

test("plain text that a server labels as HTML is accepted", async () => {
  const { box } = await afterGoodRun((_, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end("# <p> is fine\na<2\n"),
  );
  await box.succeeds();
  expect(box.active("constraints-mxdev.txt")).toEqual(["a<2"]);
});
