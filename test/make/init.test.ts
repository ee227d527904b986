import { readlinkSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";

const GENERATED = ["/requirements-mxdev.txt", "/constraints-mxdev.txt", "/.mxdev_cache/", "mx.local.ini"];

test("writes a configuration that runs without a warning, and the lines for .gitignore", async () => {
  const box = sandbox();
  await box.succeeds(["init"]);
  expect(box.active(".gitignore")).toEqual(["/sources/", ...GENERATED]);
  expect(box.exists("mxdev.mk")).toBe(false);
  await box.succeeds(["--strict"]);
});

test("overwrites nothing, and adds only the lines that .gitignore lacks", async () => {
  const mine = { "mx.ini": "# mine\n", Makefile: "all:\n" };
  const box = sandbox({ ...mine, ".gitignore": "sources\r\n!/constraints-mxdev.txt\r\n.venv" });
  symlinkSync("not-yet.mk", box.path("mxdev.mk"));
  for (const _ of [1, 2]) expect((await box.succeeds(["init", "--make"])).stderr).toContain("Kept mxdev.mk");
  for (const [name, text] of Object.entries(mine)) expect(box.read(name)).toBe(text);
  expect([readlinkSync(box.path("mxdev.mk")), box.exists("not-yet.mk")]).toEqual(["not-yet.mk", false]);
  expect(box.read(".gitignore").split("\r\n")).toEqual([
    ...["sources", "!/constraints-mxdev.txt", ".venv"],
    ...["/requirements-mxdev.txt", "/.mxdev_cache/", "mx.local.ini", "/.mxdev-make/", ""],
  ]);
});

test("follows -c and remote includes, but not a developer's private file", async () => {
  const host = await serve({ "/base.ini": "[settings]\nrequirements-out = out/dev.txt\n" });
  const box = sandbox({
    "sources.ini": `[settings]\ninclude = ${host.url}/base.ini\n`,
    "sources.local.ini": "[settings]\ndefault-target = mine\n",
  });
  expect(await box.fails(["init", "-o", "-c", "sources.ini"])).toContain(`${host.url}/base.ini`);
  await box.succeeds(["init", "--make", "-c", "sources.ini"]);
  expect(box.active("mxdev.mk")).toEqual(
    expect.arrayContaining(["MXDEV_CONFIG ?= sources.ini", "MXDEV_REQUIREMENTS ?= out/dev.txt"]),
  );
  expect(box.active(".gitignore")).toEqual(expect.arrayContaining(["/sources/", "/out/dev.txt", "sources.local.ini"]));
});

test.each([
  ["the project's own code", "src", { "src/own/setup.py": "", "src/other/.git/HEAD": "" }, []],
  ["the working directory", "", {}, []],
  ["only checkouts", "src", { "src/other/.git/HEAD": "" }, ["/src/"]],
])("a target that holds %s is ignored only if that hides nothing", async (_, target, files, expected) => {
  const box = sandbox({ "mx.ini": `[settings]\ndefault-target = ${target}\n`, ...files });
  await box.succeeds(["init"]);
  expect(box.active(".gitignore")).toEqual([...expected, ...GENERATED]);
});

test.each(["a&b.txt", "`a`.txt", "-rf", "it's.txt"])("%s does not get into a recipe", async (name) => {
  const box = sandbox({ "mx.ini": `[settings]\nconstraints-out = ${name}\n` });
  expect(await box.fails(["init", "--make"])).toContain(`mxdev.mk cannot name the file "${name}"`);
  expect(box.exists("mxdev.mk")).toBe(false);
});
