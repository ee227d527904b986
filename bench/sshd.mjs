// A real sshd on loopback that lets the current user in with a new key, behind a link with a fixed round-trip time.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { startDelayedLink } from "./delayed-link.mjs";

/**
 * ssh does not look at HOME. So `bin`, which goes first on PATH, has an `ssh` that knows this host and this key.
 * @param {string} root
 * @param {number} rttMs
 */
export async function startSshd(root, rttMs) {
  const file = (name) => join(root, name);
  const write = (name, lines, mode) => writeFileSync(file(name), `${lines.join("\n")}\n`, { mode });
  mkdirSync(file("bin"), { recursive: true });
  for (const key of ["host", "user"]) execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file(key)]);
  const port = await freePort();
  write("sshd_config", [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${file("host")}`,
    `AuthorizedKeysFile ${file("user.pub")}`,
    `SetEnv HOME=${root}`,
    ...["AcceptEnv GIT_PROTOCOL", "StrictModes no", "PidFile none", "AuthenticationMethods publickey"],
    // With the default, sshd would drop some of the baseline's sixteen connections.
    "MaxStartups 64",
  ]);
  // As root, sshd insists on the folder that its service unit would have made.
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const stdio = ["ignore", "ignore", "pipe"];
  const server = spawn("/usr/sbin/sshd", ["-D", "-e", "-f", file("sshd_config")], { stdio });
  await once(server.stderr.resume(), "data");

  const link = await startDelayedLink(port, rttMs);
  const linkPort = link.address().port;
  write("known_hosts", [`[127.0.0.1]:${linkPort} ${readFileSync(file("host.pub"))}`]);
  write("ssh_config", [
    `IdentityFile ${file("user")}`,
    `UserKnownHostsFile ${file("known_hosts")}`,
    // The default key exchange takes so much processor time that it would slow the baseline down unfairly.
    "KexAlgorithms curve25519-sha256",
  ]);
  write("bin/ssh", ["#!/bin/sh", `exec /usr/bin/ssh -F ${file("ssh_config")} "$@"`], 0o755);
  return {
    url: `ssh://${userInfo().username}@127.0.0.1:${linkPort}`,
    bin: file("bin"),
    stop() {
      link.close();
      server.kill();
    },
  };
}

/** sshd takes no port 0, so the system is asked for one first. */
async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}
