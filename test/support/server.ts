import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/**
 * A server on loopback until the test ends. `routes` is a handler, or an object from path to text or handler, which
 * the test may change later. `requests` records { method, url, headers, httpVersion, port }, with the client's port.
 */
export async function serve(routes, { tls, offersHttp2 = false } = {}) {
  const requests = [];
  const handle = (request, response) => {
    const { method, url, headers, httpVersion, socket } = request;
    requests.push({ method, url, headers, httpVersion, port: socket.remotePort });
    const route = typeof routes === "function" ? routes : routes[new URL(url, "http://any").pathname];
    if (typeof route === "function") route(request, response);
    else response.writeHead(route === undefined ? 404 : 200).end(route);
  };
  const createSecure = offersHttp2 ? http2.createSecureServer : https.createServer;
  const server = tls ? createSecure({ ...tls, allowHTTP1: true }, handle) : http.createServer(handle);
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const dropConnections = () => {
    for (const socket of sockets) socket.destroy();
  };
  const stop = () => {
    dropConnections();
    server.close();
  };
  onTestFinished(stop);
  return {
    url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`,
    requests,
    routes,
    server,
    dropConnections,
    stop,
  };
}

/** A self-signed certificate: pass it as `tls`, and its `path` to whoever should trust it. */
export function certificate(box, subjectAltName = "IP:127.0.0.1") {
  const [key, path] = ["key", "cert"].map((name) => join(box.root, `${name}-${subjectAltName.replace(/\W/g, "")}.pem`));
  const args = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"];
  const subject = ["-subj", "/CN=mxdev test", "-addext", `subjectAltName=${subjectAltName}`];
  execFileSync("openssl", [...args, ...subject, "-keyout", key, "-out", path], { stdio: "ignore" });
  return { key: readFileSync(key), cert: readFileSync(path), path };
}

/** A handler that serves every `Upstream` of the sandbox at `/NAME.git`, with git's own smart HTTP back end. */
export function gitBackend(box) {
  return async (request, response) => {
    const { pathname, search } = new URL(request.url, "http://any");
    const env = {
      ...box.env,
      GIT_PROJECT_ROOT: join(box.root, "upstream"),
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
      PATH_INFO: pathname.replace(/^(\/[^/]+\.git)\//, "$1/.git/"),
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers["content-type"] ?? "",
      HTTP_CONTENT_ENCODING: request.headers["content-encoding"] ?? "",
    };
    const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
    request.pipe(backend.stdin).on("error", () => request.resume());
    request.on("error", () => backend.kill());
    const output = await buffer(backend.stdout);
    const split = output.indexOf("\r\n\r\n");
    if (split < 0) return void response.writeHead(500).end();
    const lines = output.toString("latin1", 0, split).split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(/: (.*)/, 2)));
    response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(split + 4));
  };
}
