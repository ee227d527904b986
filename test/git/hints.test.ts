// The hint for a failed git command has to name the real cause, also when git adds its usual guesses.
import { expect, test } from "vitest";
import { CommandFailure } from "../../src/vcs/failure.js";

const NO_REMOTE = "fatal: Could not read from remote repository.";
const NO_ACCESS = "fatal: unable to access 'https://example.org/a.git/':";

test.each([
  ["fatal: Unable to create '/a/.git/index.lock': File exists.", "lock file"],
  ["fatal: Unable to create '/a/.git/index.lock': Permission denied", "permissions of the checkout"],
  ["error: could not lock config file .git/config: Read-only file system", "permissions of the checkout"],
  [
    `warning: unable to access '/root/.config/git/attributes': Permission denied\n${NO_ACCESS} Empty reply from server`,
    "network",
  ],
  ["This repository is configured for Git LFS but 'git-lfs' was not found on your path.", "Install git-lfs"],
  [`ssh -i key: 1: ssh: not found\n${NO_REMOTE}`, "Install OpenSSH"],
  ["error: cannot run ssh: No such file or directory\nfatal: unable to fork", "Install OpenSSH"],
  [`Bad owner or permissions on /home/me/.ssh/config\n${NO_REMOTE}`, "SSH configuration"],
  [`/home/me/.ssh/config: terminating, 1 bad configuration options\n${NO_REMOTE}`, "SSH configuration"],
  [`${NO_ACCESS} Could not resolve proxy: proxy.example.org`, "proxy"],
  [`${NO_ACCESS} Problem with the SSL CA cert (path? access rights?)`, "GIT_SSL_CAINFO"],
  [`${NO_ACCESS} error setting certificate file: /missing.pem`, "GIT_SSL_CAINFO"],
])("%s", (stderr, cause) => {
  expect(new CommandFailure("git fetch", { exitCode: 128, stdout: "", stderr }).problems[0].hint).toContain(cause);
});
