import { once } from "node:events";
import { chmodSync, cpSync } from "node:fs";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { certificate, gitBackend, serve } from "../support/server.js";
import { startSshd } from "../support/sshd.js";

export const LOGIN = `Basic ${btoa("dev:s3cret")}`;
export const ACCEPTS_PROTOCOL = "AcceptEnv GIT_PROTOCOL\n";

export const configure = (box, ...args) => box.git(".", "config", "--global", ...args);
export const isOurs = ({ headers }) => headers["user-agent"].includes("mxdev");

/** Whether a run with -v started a git that asks a host. */
export const askedThroughGit = ({ stderr }) => /: git .*\b(?:fetch|ls-remote)\b/.test(stderr);

/** A git host with TLS and HTTP/2 that git trusts. If `intercept` returns something, it has answered the request. */
export async function secureHost(box, { offersHttp2 = true, intercept = () => undefined } = {}) {
  const tls = certificate(box);
  box.env.GIT_SSL_CAINFO = tls.path;
  box.env.SSL_CERT_FILE = tls.path;
  const backend = gitBackend(box);
  const host = await serve((request, response) => host.intercept(request, response) || backend(request, response), {
    tls,
    offersHttp2,
  });
  return Object.assign(host, { intercept, backend, tls });
}

export const demandLogin =
  (isRight = ({ headers }) => headers.authorization === LOGIN, challenge = 'Basic realm="git"') =>
  (request, response) =>
    !isRight(request) && response.writeHead(401, { "www-authenticate": challenge }).end();

function storeLogin(box, host, login = "dev:s3cret") {
  configure(box, "credential.helper", "store");
  box.write({ "../home/.git-credentials": `${host.url.replace("://", `://${login}@`)}\n` });
}

/** Starts a host of this kind for the sandbox's upstreams. Resolves to a function that gives an upstream's URL there. */
export async function startTransport(box, kind) {
  if (kind.startsWith("SSH")) {
    const settings = kind === "SSH" ? ACCEPTS_PROTOCOL : "";
    return (await startSshd(box, { isHostKnown: true, settings })).url;
  }
  const host = await secureHost(box, { offersHttp2: kind !== "HTTP/1.1" });
  if (kind === "a token") {
    host.intercept = demandLogin();
    storeLogin(box, host);
  }
  return ({ path }) => `${host.url}/${path.split("/").at(-1)}`;
}

/** A proxy that tunnels to ports of this machine. `tunnels` records the headers of each request for one. */
export async function startTunnelProxy(options) {
  const proxy = await serve({}, options);
  const tunnels = [];
  proxy.server.on("connect", async ({ url, headers }, client) => {
    tunnels.push(headers);
    const host = connect(Number(url.split(":").at(-1)), "127.0.0.1");
    await once(host, "connect");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    for (const [from, to] of [
      [client, host],
      [host, client],
    ])
      from.on("error", () => to.destroy()).pipe(to);
  });
  return { url: proxy.url, server: proxy.server, tunnels };
}

/** Passes connections on to a port. `drop` closes those that are open, and `freeze` silences them, as a NAT may. */
export async function startRelay(port) {
  const sockets = [];
  const server = createServer((client) => {
    const host = connect(port, "127.0.0.1");
    sockets.push(client, host);
    client.on("error", () => host.destroy()).pipe(host);
    host.on("error", () => client.destroy()).pipe(client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const drop = () => {
    for (const socket of sockets) socket.destroy();
  };
  const freeze = () => {
    for (const socket of sockets) socket.unpipe().pause();
  };
  onTestFinished(() => {
    drop();
    server.close();
  });
  return { port: server.address().port, drop, freeze };
}

export function writeScript(box, name, body) {
  box.write({ [name]: `#!/bin/sh\n${body}\n` });
  chmodSync(box.path(name), 0o755);
  return box.path(name);
}

/** Gives the project more sources with the URL of `a`, by copying that checkout, which is quicker than cloning. */
export function multiplyCheckout(box, url, amount) {
  const names = Array.from({ length: amount }, (_, n) => `p${n}`);
  for (const name of names)
    cpSync(box.path("sources/a"), box.path("sources", name), {
      recursive: true,
      filter: (path) => !path.endsWith("hooks"),
    });
  box.write({ "mx.ini": names.map((name) => `[${name}]\nurl = ${url}\n`).join("") });
}
