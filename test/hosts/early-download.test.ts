import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { isOurs, secureHost } from "./support.js";

describe.skipIf(lacks("openssl"))("an update over HTTPS", () => {
  test("comes over the listing's connection if it is small, and otherwise through git", async () => {
    const box = sandbox();
    const host = await secureHost(box);
    const [upstream] = withSources(box, ["a"], { url: () => `${host.url}/a.git` });
    await box.succeeds();

    /** Returns whether git asked the host. */
    async function update(files) {
      const tip = upstream.commit(files);
      host.requests.length = 0;
      await box.succeeds();
      expect(box.git("sources/a", "rev-parse", "HEAD")).toBe(tip);
      expect(box.read("sources/a/.git/FETCH_HEAD")).toContain(`branch 'main' of ${host.url}/a\n`);
      expect(readdirSync(box.path("sources/a/.git")).join()).not.toContain("mxdev-tmp");
      box.git("sources/a", "fsck", "--full");
      return !host.requests.every(isOurs);
    }
    expect(await update()).toBe(false);
    expect(await update({ "large.bin": randomBytes(1_200_000) })).toBe(true);

    host.intercept = (request, response) =>
      isOurs(request) &&
      request.method === "POST" &&
      host.requests.length > 1 &&
      response.end("000dpackfile\n0009\x01PACK0000");
    expect(await update()).toBe(true);

    // Some hosts guard only the greeting.
    host.intercept = ({ method }, response) => method === "GET" && response.writeHead(403).end();
    upstream.commit();
    expect(await box.fails()).toContain("403");
  });
});
