import { createHash } from "node:crypto";
import { utimesSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";

const entryOf = (url) => `.mxdev_cache/${createHash("sha256").update(url).digest("hex").slice(0, 16)}`;
const project = (...urls) =>
  sandbox({ "mx.ini": "[settings]\n", "requirements.txt": urls.map((url) => `-c ${url}\n`).join("") });

test("an entry is named by its URL as written, and is ignored by git", async () => {
  const host = await serve({
    "/c.txt": (_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("a==1\n")),
  });
  const url = `${host.url}/x/../c.txt`;
  const box = project(url);
  await box.succeeds();
  expect([box.read(entryOf(url)), box.read(`${entryOf(url)}.url`), box.read(".mxdev_cache/.gitignore")]).toEqual([
    "a==1\n",
    url,
    "*\n",
  ]);
});

test("offline, a miss names the URL and the line, and no request is made", async () => {
  const host = await serve({ "/c.txt": "a==1\n" });
  const box = project(`${host.url}/c.txt`);
  box.write({ "requirements-mxdev.txt": "previous\n" });
  expect(await box.fails(["-o"])).toContain(`requirements.txt:1: ${host.url}/c.txt is not in the cache`);
  box.write({ "mx.ini": `[settings]\noffline = true\ninclude = ${host.url}/base.ini\n` });
  expect(await box.fails()).toContain(`mx.ini:3: ${host.url}/base.ini is not in the cache`);
  expect(host.requests).toEqual([]);
  expect(box.read("requirements-mxdev.txt")).toBe("previous\n");
});

test.each([
  ["etag", "if-none-match", '"v1"'],
  ["last-modified", "if-modified-since", "Mon, 01 Jan 2024 00:00:00 GMT"],
])("an entry is revalidated by its %s, unless someone else rewrote it", async (validator, condition, value) => {
  const host = await serve((request, response) =>
    request.headers[condition] === value
      ? response.writeHead(304).end()
      : response.writeHead(200, { [validator]: value }).end("a==1\n"),
  );
  const box = project(`${host.url}/c.txt`);
  await box.succeeds();
  await box.succeeds();
  expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  box.write({ [entryOf(`${host.url}/c.txt`)]: "other==9\n" });
  await box.succeeds();
  expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
  expect(host.requests.map(({ headers }) => headers[condition])).toEqual([undefined, value, undefined]);
});

test("siblings load at the same time whatever --threads says, and each URL once", async () => {
  const waiting = [];
  const together = (request, response) => {
    waiting.push(() => response.end(`-c base.txt\n${request.url[1]}==1\n`));
    if (waiting.length === 3) for (const reply of waiting.reverse()) reply();
  };
  const host = await serve({ "/a.txt": together, "/b.txt": together, "/c.txt": together, "/base.txt": "z==1\n" });
  const box = project(...["a", "b", "c"].map((name) => `${host.url}/${name}.txt`));
  await box.succeeds(["-t", "1"]);
  expect(box.active("constraints-mxdev.txt")).toEqual(["z==1", "a==1", "z==1", "b==1", "z==1", "c==1"]);
  expect(host.requests).toHaveLength(4);
});

test("references start from where a redirect led, offline too", async () => {
  const host = await serve({
    "/latest/c.txt": (_, response) => response.writeHead(302, { location: "/6.1/c.txt" }).end(),
    "/6.1/c.txt": "-c base.txt\n",
    "/6.1/base.txt": "a==6.1\n",
  });
  const box = project(`${host.url}/latest/c.txt`);
  for (const flags of [[], ["-o"]]) {
    await box.succeeds(flags);
    expect(box.active("constraints-mxdev.txt")).toEqual(["a==6.1"]);
  }
});

test("an unreachable host is stood in for by the cache, with its age", async () => {
  const host = await serve({ "/c.txt": "a==1\n" });
  const box = project(`${host.url}/c.txt`);
  await box.succeeds(["-f"]);
  expect(box.exists("constraints-mxdev.txt")).toBe(false);
  host.stop();
  const then = new Date(Date.now() - 3 * 86_400_000);
  utimesSync(box.path(entryOf(`${host.url}/c.txt`)), then, then);
  expect((await box.succeeds()).stderr).toMatch(/warning: cannot download .* cached copy, 3 days old/);
  expect(box.active("constraints-mxdev.txt")).toEqual(["a==1"]);
});

test("a variable's other value is not answered from the cache", async () => {
  const host = await serve({ "/1/c.txt": "a==1\n" });
  const box = project(`${host.url}/\${RELEASE}/c.txt`);
  await box.succeeds([], { env: { RELEASE: "1" } });
  await box.succeeds(["-o"], { env: { RELEASE: "1" } });
  expect(await box.fails(["-o"], { env: { RELEASE: "2" } })).toContain("not in the cache");
});

test.each([
  ["-c file:///etc/hostname", "cannot refer to a local file"],
  ["-c ${HOME}/c.txt", "cannot use an environment variable"],
])("a remote file may not say %s", async (line, message) => {
  const host = await serve({ "/c.txt": `${line}\n` });
  expect(await project(`${host.url}/c.txt`).fails()).toContain(`${host.url}/c.txt:1: a remote file ${message}`);
});

describe.skipIf(lacks(tool("mxdev")))("with Python mxdev", () => {
  test("each works offline from the cache that the other filled", async () => {
    const routes = { "/base.txt": "# é\nb==1\n" };
    const host = await serve(routes);
    routes["/c.txt"] = `-c ${host.url}/base.txt\na==1\n`;
    const [ours, theirs] = [project(`${host.url}/c.txt`), project(`${host.url}/c.txt`)];
    await ours.succeeds();
    await theirs.must(tool("mxdev"), []);
    const expected = theirs.read("constraints-mxdev.txt");
    expect(ours.read("constraints-mxdev.txt")).toBe(expected);
    host.stop();
    await ours.must(tool("mxdev"), ["-o"]);
    await theirs.succeeds(["-o"]);
    expect([ours.read("constraints-mxdev.txt"), theirs.read("constraints-mxdev.txt")]).toEqual([expected, expected]);
  });
});
