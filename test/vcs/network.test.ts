// Against servers on loopback: nobody is asked, nothing is trusted, and a slow transfer is not taken for a dead one.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { certificate, serve } from "../support/server.js";
import { Bzr, Darcs, GitSvn, Hg, Svn } from "./drivers.js";
import { project } from "./project.js";

const configuration = ({ vcs }, { url }) => ({ "mx.ini": `[settings]\n[pkg]\nvcs = ${vcs}\nurl = ${url}/pkg\n` });

for (const Driver of [Hg, Svn, GitSvn, Bzr, Darcs]) {
  describe.skipIf(lacks("openssl", ...Driver.needs))(Driver.vcs, () => {
    test("fails with a hint when the server wants a login", async () => {
      const host = await serve((_, response) =>
        response.writeHead(401, { "www-authenticate": 'Basic realm="x"' }).end(),
      );
      expect(await sandbox(configuration(Driver, host)).fails()).toContain("there is no terminal to ask on");
    });

    test("sends nothing to a server with an unknown certificate", async () => {
      const box = sandbox();
      const host = await serve({}, { tls: certificate(box) });
      expect(await box.write(configuration(Driver, host)).fails()).toContain("If you trust this server");
      expect(host.requests).toEqual([]);
    });
  });
}

test.skipIf(lacks("darcs"))("a darcs clone may take longer than the limit on silence", async () => {
  const { box, upstream, configure, publish, read } = project(Darcs);
  for (const name of ["c", "d", "e", "f", "g", "h"]) publish({ [`${name}.txt`]: `${name}\n` });
  const host = await serve(({ url }, response) => {
    const file = join(upstream, url);
    setTimeout(() => (existsSync(file) ? response.end(readFileSync(file)) : response.writeHead(404).end()), 300);
  });
  configure({ url: host.url });
  await box.succeeds([], { env: { MXDEV_TIMEOUT: "1" } });
  expect(host.requests.length * 300).toBeGreaterThan(2000);
  expect(read("h.txt")).toBe("h\n");
});
