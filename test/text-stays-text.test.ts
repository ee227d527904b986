// Odd names and values never become an option, another line of output or a make rule.
import { rmSync, utimesSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { redact } from "../src/report/redact.js";
import { lacks } from "./support/programs.js";
import { sandbox } from "./support/sandbox.js";

const URL_LINE = "url = https://example.invalid/r.git";

test("values with a dash, a line end or an escape are refused, and shown harmlessly", async () => {
  const faults = {
    "url = --upload-pack=x": "starts with a dash",
    "url = git+ssh://-oProxyCommand=x/r": "not safe to pass on",
    "url = git+https://h/r@--force": "ref that starts with a dash",
    "url = git+https://h/r#subdirectory=a%0A--pre": "not safe to pass on",
    [`${URL_LINE}\nbranch = -b`]: "starts with a dash",
    [`${URL_LINE}\npushurl =\n  https://h/r\n  -x`]: "starts with a dash",
    [`${URL_LINE}\nsubdirectory = a\n  --pre`]: "more than one line",
    [`${URL_LINE}\nextras = a] --pre [b`]: "extras is",
    [`${URL_LINE}\ntarget = a\u2028--pre`]: "control character",
    [`${URL_LINE}\nbranch = \x1b[2J`]: "control character",
  };
  const sections = Object.keys(faults).map((lines, at) => `[p${at}]\n${lines}\n`);
  const box = sandbox({ "mx.ini": `${sections.join("")}[a\x1b[2J\fb]\n${URL_LINE}` });
  const stderr = await box.fails(["-o"]);
  for (const [at, fault] of Object.values(faults).entries())
    expect(stderr).toMatch(new RegExp(`\\[p${at}\\] .*${fault}`));
  expect(stderr).toContain("[a\\x1b[2J\\x0cb] has a control character");
  expect(stderr).not.toMatch(/[^\P{Cc}\n]/u);
});

test("odd names and folders stay one path in one line", async () => {
  const box = sandbox({ "odd\n--pre/in.txt": "-f wheels", "odd\n--pre/wheels/file": "" });
  const url = (path) => pathToFileURL(box.path(path)).href;
  box.write({
    "mx.ini": `[settings]\nconstraints-out = "out #1/c.txt"\nversion-overrides = b==1
[$(touch x)]\n${URL_LINE}\n[a" --pre]\n${URL_LINE}\n[--pre -x]\n${URL_LINE}\ninstall-mode = fixed`,
    "requirements.txt": `-r ${url("odd\n--pre/in.txt")}`,
    "sources/$(touch x)/file": "",
    'sources/a" --pre/file': "",
    "sources/--pre -x/file": "",
  });
  await box.succeeds(["-n"]);
  expect(box.active("requirements-mxdev.txt")).toEqual([
    `-c ${url("out #1/c.txt")}`,
    "-e file:./sources/%24(touch%20x)",
    "-e file:./sources/a%22%20--pre",
    url("sources/--pre -x"),
    `--find-links ${url("odd\n--pre/wheels")}`,
  ]);
});

test("no part of a disabled line stays active, and no line swallows the next", async () => {
  const box = sandbox({
    "mx.ini": "[settings]\nignores = a\nmain-package = last",
    "requirements.txt": "a==1 \\\n --hash=sha256:00 \\\n# remark \\\nb\na==2 # x\fc\n-r open.txt\nd \\",
    "open.txt": "e \\",
  });
  await box.succeeds();
  const output = box.read("requirements-mxdev.txt");
  expect(box.active("requirements-mxdev.txt")).toEqual(["b", "c", "e \\", "d \\", "last"]);
  expect(output.match(/\\\n.*/g)).toEqual(["\\\n", "\\\n"]);
});

test.each([
  ["https://user:secret@h/x", "https://h/x"],
  [`_git+https://${"t".repeat(5000)}@h/x`, "_git+https://h/x"],
  ["https://user:se/cret@h/x", "https://h/x"],
  ["ssh://git:secret@h/x and ssh://git@h/x", "ssh://git@h/x and ssh://git@h/x"],
  ["https://h/x?private_token=secret&ref=main", "https://h/x?private_token=***&ref=main"],
  ["https://user:${TOKEN}@h:8080/x@v1", "https://user:${TOKEN}@h:8080/x@v1"],
])("credentials are removed from URL %#", (text, expected) => {
  expect(redact(text)).toBe(expected);
});

describe.skipIf(lacks("make"))("--depfile, read by make", () => {
  const NAMES = [
    "a b",
    "a#b",
    "a$b",
    "${HOME}x",
    "a%b",
    "a:b",
    "a'b\"c",
    "-dash",
    "a*b",
    "a[b]",
    "~a",
    "a&",
    "export",
    ".PHONY",
    "é",
  ];
  const MAKEFILE = "out\\ \\#$$\\%\\:.txt:\n\t@echo stale\ninclude deps.mk\n";
  const OUTPUT = "out #$%:.txt";

  async function setUp() {
    const box = sandbox({
      "mx.ini": `[settings]\nrequirements-out = "${OUTPUT.replace("$", "$$$$")}"`,
      Makefile: MAKEFILE,
    });
    box.write({ "requirements.txt": NAMES.map((name) => `-r "${pathToFileURL(box.path(name))}"\n`).join("") });
    const isStale = async () => {
      const { stdout, stderr } = await box.must("make", ["--no-builtin-rules", OUTPUT]);
      expect(stderr).toBe("");
      return stdout === "stale\n";
    };
    const dated = (name, offset) => utimesSync(box.path(name), Date.now() / 1000 + offset, Date.now() / 1000 + offset);
    const run = async (inputs) => {
      await box.succeeds(["--depfile", "deps.mk"]);
      for (const name of ["mx.ini", "requirements.txt", ...inputs]) dated(name, -200);
      dated(OUTPUT, -100);
      expect(await isStale()).toBe(false);
    };
    return { box, isStale, dated, run };
  }

  test("the output is stale once an input changes or goes", async () => {
    const { box, isStale, dated, run } = await setUp();
    box.write(Object.fromEntries(NAMES.map((name) => [name, ""])));
    await run(NAMES);
    for (const name of NAMES) {
      dated(name, -50);
      expect(await isStale(), `${name} changed`).toBe(true);
      rmSync(box.path(name));
      expect(await isStale(), `${name} gone`).toBe(true);
      box.write({ [name]: "" });
      dated(name, -200);
    }
    expect(await isStale()).toBe(false);
  });

  test("the output is stale once a file appears that was looked for", async () => {
    const { box, isStale, dated, run } = await setUp();
    await run([]);
    for (const name of [...NAMES, "mx.local.ini"]) {
      box.write({ [name]: "" });
      expect(await isStale(), `${name} appeared`).toBe(true);
      dated(name, -200);
      expect(await isStale(), `${name} is old`).toBe(false);
    }
  });

  test.each(["$(shell touch x)", "a;b", "a\nrule", "a=b"])("%j is refused", async (name) => {
    const box = sandbox({ "mx.ini": "", [name]: "" });
    box.write({ "requirements.txt": `-r ${pathToFileURL(box.path(name))}` });
    expect(await box.fails(["--depfile", "deps.mk"])).toContain("make has no way to name the file");
    expect(box.exists("deps.mk")).toBe(false);
  });

  test("a package in a folder that make cannot name is left out", async () => {
    const box = sandbox({
      "mx.ini": `[settings]\nmain-package = -e ./a,b\n[lib]\n${URL_LINE}\npath = lib(1)\ninstall-mode = fixed`,
      "a,b/pyproject.toml": '[project]\nname = "app"\nversion = "1"',
      "lib(1)/pyproject.toml": '[project]\nname = "lib"\nversion = "1"',
    });
    box.git("lib(1)", "init", "--quiet");
    await box.write({ "requirements.txt": "" }).succeeds(["-n", "--strict", "--depfile", "deps.mk"]);
    expect(box.read("deps.mk")).not.toMatch(/a,b|lib\(1\)/);
  });
});
