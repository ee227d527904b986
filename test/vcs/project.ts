import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { sandbox } from "../support/sandbox.js";

export const CHECKOUT = "sources/pkg";

/** What the programs refresh whenever they read: indexes and the times of files. */
const CACHES = /^(?:\.hg\/(?:dirstate|w?cache\/)|\.bzr\/checkout\/dirstate|_darcs\/index)/;

/** A project with one source, whose upstream has one commit. */
export function project(Driver) {
  const box = sandbox();
  const driver = new Driver(box);
  const upstream = driver.create("pkg");
  const first = driver.publish(upstream, { "a.txt": "one\n", "b.txt": "one\n" });
  const configure = (options = {}) => {
    const lines = Object.entries({ vcs: Driver.vcs, url: driver.url(upstream), ...options });
    box.write({ "mx.ini": `[settings]\n[pkg]\n${lines.map(([key, value]) => `${key} = ${value}\n`).join("")}` });
  };
  configure();
  return {
    box,
    driver,
    upstream,
    first,
    configure,
    publish: (files) => driver.publish(upstream, files),
    read: (name) => box.read(join(CHECKOUT, name)),
    edit: (files) => driver.write(CHECKOUT, files),
    /** Resolves to what it said. Only -v names a source that is unchanged, and the commands that it adds are dropped. */
    run: async (...args) => (await box.succeeds(["-v", ...args])).stderr.replace(/^.* \(\d+ ms\)\n/gm, ""),
    status: async () => JSON.parse((await box.succeeds(["status", "--json"])).stdout).sources[0],
    /** Every file of the checkout with a digest, metadata included. */
    snapshot() {
      const files = readdirSync(box.path(CHECKOUT), { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => relative(box.path(CHECKOUT), join(entry.parentPath, entry.name)))
        .filter((name) => !CACHES.test(name));
      const digest = (name) =>
        createHash("sha1")
          .update(readFileSync(box.path(CHECKOUT, name)))
          .digest("hex");
      return Object.fromEntries(files.map((name) => [name, digest(name)]));
    },
  };
}
