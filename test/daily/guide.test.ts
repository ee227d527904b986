import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { BIN, ROOT } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { addRequest, packageUpstream } from "./support.js";

const linesOf = (text) =>
  text
    .replace(/\b[0-9a-f]{7}\b/g, "HASH")
    .split("\n")
    .filter(Boolean);

function shop() {
  const box = sandbox({
    "requirements.txt": "-c release.txt\nshop.cart\nshop.theme\n",
    "release.txt": "requests==2.31.0\nshop.cart==1.4\nshop.theme==2.0\n",
    ".venv/lib/python3.12/site-packages/shop_cart-1.4.dist-info/METADATA":
      "Name: shop.cart\nVersion: 1.4\nProject-URL: Source, https://example.org/acme/shop.cart.git\n",
    "../bin/mxdev": `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`,
  });
  chmodSync(box.path("../bin/mxdev"), 0o755);
  box.env.PATH = box.path("../bin") + delimiter + box.env.PATH;
  box.git(".", "config", "--global", `url.file://${box.root}/upstream/.insteadOf`, "https://example.org/acme/");
  const cart = packageUpstream(box, "shop.cart", { "CHANGES.md": "" });
  cart.git("tag", "v1.4");
  cart.commit();
  addRequest(packageUpstream(box, "shop.theme"), "refs/pull/12/head");
  return box;
}

test("each command of the guide succeeds, and prints the lines that the guide shows", async () => {
  const box = shop();
  const blocks = [...readFileSync(join(ROOT, "docs/guide.md"), "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)];
  expect(blocks.length).toBeGreaterThan(10);
  for (const [, language, content] of blocks) {
    // The first INI block is mx.ini, and a later one goes into its [settings].
    if (language === "ini")
      box.write({ "mx.ini": box.exists("mx.ini") ? box.read("mx.ini").replace("\n", `\n${content}`) : content });
    for (const [, command, shown] of content.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const { stdout, stderr } = await box.must("sh", ["-c", command]);
      expect(linesOf(stdout + stderr), command).toEqual(expect.arrayContaining(linesOf(shown)));
      expect(stderr, command).not.toContain("warning");
    }
  }
});
