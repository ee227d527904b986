import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { which } from "./programs.js";
import { until } from "./terminal.js";

/** A real sshd on loopback that lets the current user in with a new key, and the sandbox's git set up to use it. */
export async function startSshd(box, { passphrase = "", isHostKnown = false, settings = "" } = {}) {
  const file = (name) => join(box.root, name);
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file("host_key")]);
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", file("user_key")]);
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  box.write({
    "../sshd_config": `${settings}ListenAddress 127.0.0.1:${port}\nHostKey ${file("host_key")}\nAuthorizedKeysFile ${file("user_key.pub")}
StrictModes no\nPidFile none\nPasswordAuthentication no\nKbdInteractiveAuthentication no\nMaxStartups 10\nSetEnv HOME=${box.home} "PATH=${box.env.PATH}"\n`,
    "../ssh_config": `IdentityFile ${file("user_key")}\nIdentitiesOnly yes\nUserKnownHostsFile ${file("known_hosts")}\nGlobalKnownHostsFile none\nKexAlgorithms curve25519-sha256\n`,
    "../known_hosts": isHostKnown ? `[127.0.0.1]:${port} ${readFileSync(file("host_key.pub"))}` : "",
  });
  box.env.GIT_SSH_COMMAND = `ssh -F ${file("ssh_config")}`;
  // As root, sshd insists on the folder that its service unit would have made.
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const { child, output } = box.start(which("sshd"), ["-D", "-e", "-f", file("sshd_config")]);
  onTestFinished(() => void child.kill());
  await until(
    () => output.stderr.includes("listening"),
    () => output.stderr,
  );
  return {
    url: (upstream) => `ssh://${userInfo().username}@127.0.0.1:${port}${upstream.path}`,
    log: () => output.stderr,
    pid: child.pid,
  };
}
