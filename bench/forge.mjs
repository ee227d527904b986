// A git host on loopback: real smart HTTP over TLS, behind a link with a fixed round-trip time.
// Replies are memoised so that the host's own CPU use does not compete with the client's.
import { execFile, execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import http2 from "node:http2";
import https from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { startDelayedLink } from "./delayed-link.mjs";

/**
 * Starts a host that keeps its repositories under `root`.
 * @param {string} root
 * @param {object} options
 * @param {number} options.rttMs
 * @param {number} options.workMs How long the host takes for each git request.
 * @param {boolean} options.offersHttp2
 * @param {string | undefined} options.login The `user:token` that the repositories need.
 * @param {Record<string, string>} options.files Paths that are served as plain text.
 */
export async function startForge(root, { rttMs, workMs, offersHttp2, login, files }) {
  mkdirSync(root, { recursive: true });
  const [key, cert] = [join(root, "key.pem"), join(root, "cert.pem")];
  execFileSync(
    "openssl",
    [
      "req",
      "-x509",
      "-newkey",
      "ec",
      "-pkeyopt",
      "ec_paramgen_curve:P-256",
      "-nodes",
      "-days",
      "2",
      "-subj",
      "/CN=127.0.0.1",
      "-addext",
      "subjectAltName=IP:127.0.0.1",
      "-keyout",
      key,
      "-out",
      cert,
    ],
    { stdio: "ignore" },
  );

  const replies = new Map();
  const commits = new Map();

  const latestWork = new WeakMap();
  /** Over HTTP/1.1, a host works on the requests of one connection in turn. */
  function work({ httpVersionMajor, socket }) {
    if (httpVersionMajor === 2) return sleep(workMs);
    const done = Promise.resolve(latestWork.get(socket)).then(() => sleep(workMs));
    latestWork.set(socket, done);
    return done;
  }

  const tls = { key: readFileSync(key), cert: readFileSync(cert), allowHTTP1: true };
  const server = (offersHttp2 ? http2.createSecureServer : https.createServer)(tls, async (request, response) => {
    const body = await buffer(request).catch((error) => void response.destroy(error));
    if (!body) return;
    const url = new URL(request.url, "https://127.0.0.1");
    if (url.pathname in files) return response.end(files[url.pathname]);
    if (login && request.headers.authorization !== `Basic ${btoa(login)}`)
      return response.writeHead(401, { "www-authenticate": 'Basic realm="bench"' }).end();
    const name = url.pathname.split("/")[1];
    const id = createHash("sha1")
      .update(`${commits.get(name)} ${request.url} ${request.headers["git-protocol"]}`)
      .update(body)
      .digest("hex");
    if (!replies.has(id)) replies.set(id, runBackend(root, request, url, body));
    const [{ status, headers, content }] = await Promise.all([replies.get(id), work(request)]);
    response.writeHead(status, headers).end(content);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const link = await startDelayedLink(server.address().port, rttMs);

  return {
    url: `https://127.0.0.1:${link.address().port}`,
    cert,
    /** Adds `count` commits to the branch main of `name`.git, creating the repository on first use. */
    commit(name, count) {
      const repo = `${name}.git`;
      const from = commits.get(repo) ?? 0;
      if (from === 0) {
        execFileSync("git", ["init", "-q", "--bare", "-b", "main", join(root, repo)]);
        execFileSync("git", ["-C", join(root, repo), "config", "uploadpack.allowFilter", "true"]);
      }
      execFileSync("git", ["-C", join(root, repo), "fast-import", "--quiet"], { input: history(name, from, count) });
      commits.set(repo, from + count);
    },
    head: (name) =>
      execFileSync("git", ["-C", join(root, `${name}.git`), "rev-parse", "main"], { encoding: "utf8" }).trim(),
    stop() {
      server.close();
      link.close();
    },
  };
}

/**
 * @param {string} root
 * @param {import("node:http").IncomingMessage} request
 * @param {URL} url
 * @param {Buffer} body
 * @returns {Promise<{ status: number, headers: Record<string, string>, content: Buffer }>}
 */
function runBackend(root, request, url, body) {
  const env = {
    PATH: process.env.PATH,
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: "1",
    GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
    PATH_INFO: url.pathname,
    QUERY_STRING: url.search.slice(1),
    REQUEST_METHOD: request.method,
    CONTENT_TYPE: request.headers["content-type"] ?? "",
    HTTP_CONTENT_ENCODING: request.headers["content-encoding"] ?? "",
  };
  return new Promise((resolve) => {
    const child = execFile("git", ["http-backend"], { env, encoding: "buffer", maxBuffer: 1 << 30 }, (_, output) => {
      const split = output.indexOf("\r\n\r\n");
      const lines = output.subarray(0, split).toString().split("\r\n");
      const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(/: (.*)/, 2)));
      resolve({ status: Number.parseInt(Status, 10), headers, content: output.subarray(split + 4) });
    });
    child.stdin.on("error", () => child.stdin.destroy()).end(body);
  });
}

/**
 * A fast-import stream: each commit rewrites one of forty modules, and every twentieth is tagged.
 * @param {string} name
 * @param {number} from
 * @param {number} count
 * @returns {string}
 */
function history(name, from, count) {
  let stream = "";
  for (let n = from; n < from + count; n++) {
    const text = Array.from(
      { length: 60 },
      (_, line) => `# ${createHash("sha1").update(`${name}${n}.${line}`).digest("hex")}\n`,
    ).join("");
    stream += `commit refs/heads/main\nmark :${n + 1}\ncommitter Dev <dev@example.org> ${1.7e9 + n} +0000\ndata 4\nwork\n`;
    if (n === from && from > 0) stream += "from refs/heads/main^0\n";
    stream += `M 644 inline src/module${n % 40}.py\ndata ${text.length}\n${text}\n`;
    if (n % 20 === 19) stream += `reset refs/tags/1.${n}\nfrom :${n + 1}\n\n`;
  }
  return stream;
}
