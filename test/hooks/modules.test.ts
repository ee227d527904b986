import { cpSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";

const IMPORTS = 'import * as fs from "node:fs";\n';
const withHook = (members, configuration = "", files = {}) =>
  sandbox({
    "hook.mjs": `${IMPORTS}export default { namespace: "docs", ${members} };`,
    "mx.ini": `[settings]\nhooks = ./hook.mjs\n${configuration}`,
    ...files,
  });
const DUMP = 'write(state) { fs.writeFileSync("state.json", JSON.stringify(state)); }';
const adding = (name) => `{ namespace: "${name}", read: (s) => ({ requirements: [...s.requirements, "${name}"] }) }`;
const npmPackage = (folder, manifest, source) => ({
  [`${folder}/package.json`]: JSON.stringify({ type: "module", ...manifest }),
  [`${folder}/entry.js`]: source,
});
const DECLARED = { mxdev: { hook: "./entry.js" } };

describe("finding hooks", () => {
  test("listed ones come first, then direct dependencies; each once, in every module form", async () => {
    const box = sandbox({
      "mx.ini": "[settings]\nhooks =\n  ./class.mjs\n  twice\n  ./plain.cjs\n  ./compiled.cjs\n  esm-only\n",
      "package.json": JSON.stringify({
        dependencies: { twice: "1", "@scope/dep": "1", "no-hook": "1", "not-installed": "1" },
        devDependencies: { dev: "1" },
      }),
      "class.mjs": `export default class {
        namespace = "class"; #line = "class";
        async read(state) { await new Promise((go) => setTimeout(go, 20)); return { requirements: [this.#line] }; }
      }`,
      "plain.cjs": `module.exports = ${adding("plain")};`,
      "compiled.cjs": `exports.__esModule = true; exports.default = ${adding("compiled")};`,
      ...npmPackage("node_modules/twice", DECLARED, `export default ${adding("twice")}`),
      ...npmPackage("node_modules/esm-only", { exports: { import: "./entry.js" } }, `export default ${adding("esm")}`),
      ...npmPackage("node_modules/@scope/dep", DECLARED, `export default ${adding("scoped")}`),
      ...npmPackage("../node_modules/dev", DECLARED, `export default ${adding("hoisted")}`),
      ...npmPackage("node_modules/no-hook", { main: "entry.js" }, "throw new Error('loaded')"),
      ...npmPackage("node_modules/indirect", DECLARED, "throw new Error('loaded')"),
    });
    await box.succeeds(["--strict"]);
    expect(box.active("requirements-mxdev.txt").join(" ")).toBe("class twice plain compiled esm scoped hoisted");
  });

  test("a listed package is taken from the project, else from beside mxdev", async () => {
    const box = sandbox({
      "mx.ini": "[settings]\nhooks =\n  both\n  global\n",
      ...npmPackage("node_modules/both", DECLARED, `export default ${adding("near")}`),
      ...npmPackage("../lib/node_modules/both", DECLARED, `export default ${adding("far")}`),
      ...npmPackage("../lib/node_modules/global", DECLARED, `export default ${adding("global")}`),
    });
    const installed = box.path("../lib/node_modules/mxdev");
    for (const name of ["bin", "dist", "package.json"])
      cpSync(join(ROOT, name), join(installed, name), { recursive: true });
    await box.must(process.execPath, [join(installed, "bin/mxdev.js")]);
    expect(box.active("requirements-mxdev.txt")).toEqual(["near", "global"]);
  });

  test("a remote file cannot name one", async () => {
    const host = await serve({ "/base.ini": "[settings]\nhooks = ./hook.mjs\n" });
    const box = sandbox({
      "mx.ini": `[settings]\ninclude = ${host.url}/base.ini\n`,
      "hook.mjs": `${IMPORTS}fs.writeFileSync("loaded", "");`,
    });
    expect(await box.fails()).toContain("a remote file cannot name a hook");
    expect(box.exists("loaded")).toBe(false);
  });
});

describe("calling them", () => {
  test.each([
    [[], "read:false:false fetched:true:false files:true:false write:true:true"],
    [["-f"], "fetched:true:false"],
    [["-o"], "read:false:false files:false:false write:false:true"],
    [["--dry-run"], "read:false:false:dry files:false:false:dry"],
  ])("with %j: method, has the checkout, has the output", async (flags, expected) => {
    const note = (method) => `async ${method}(_, { dryRun }) {
      const seen = ["sources/a", "requirements-mxdev.txt"].map(fs.existsSync).join(":");
      fs.appendFileSync("calls", "${method}:" + seen + (dryRun ? ":dry " : " "));
    }`;
    const box = withHook(["read", "fetched", "files", "write"].map(note).join(","));
    box.write({ "mx.ini": `${box.read("mx.ini")}[a]\nurl = ${new Upstream(box, "a").url}\n` });
    await box.succeeds(flags);
    expect(box.read("calls").trim()).toBe(expected);
  });

  test("checkouts are judged as `fetched` leaves them", async () => {
    const patch = 'fetched() { fs.writeFileSync("sources/a/setup.cfg", "[metadata]\\nname = a\\n"); }';
    const files = { "sources/a/setup.cfg": "[metadata]\nname = unpatched\n", "sources/a/pyproject.toml": "" };
    await withHook(patch, "[a]\nvcs = fs\nurl = a\n", files).succeeds(["--strict"]);
  });

  test("the state has the configuration with its defaults, and the lines after disabling", async () => {
    const configuration = `docs-theme = "dark" # verbatim\nversion-overrides = Foo==2\nignores = bar
[a.b]\nurl = https://host.invalid/a.git\ndocs-Path = doc\n[off]\nuse = false\n`;
    const files = { "requirements.txt": "-c pins.txt\nsix\n", "pins.txt": "a-b==1\n", "sources/a.b/.keep": "" };
    const box = withHook(DUMP, configuration, files);
    await box.succeeds(["-n", "--strict"]);
    const state = JSON.parse(box.read("state.json"));
    expect(state.configuration).toMatchObject({
      settings: { "docs-theme": '"dark" # verbatim', directory: box.project },
      overrides: [{ name: "Foo", requirement: "Foo==2" }],
      ignores: ["bar"],
    });
    expect(state.configuration.packages).toEqual({
      "a.b": {
        name: "a.b",
        url: "https://host.invalid/a.git",
        vcs: "git",
        branch: "main",
        extras: "",
        subdirectory: "",
        target: "sources",
        path: "sources/a.b",
        "install-mode": "editable",
        "docs-Path": "doc",
      },
    });
    expect(state.requirements).toContain("six");
    expect(state.constraints).toContain("# a-b==1 -> mxdev disabled (source)");
  });

  test("the state is frozen throughout, also after a hook replaced its lines", async () => {
    const check = `const thawed = (value) => typeof value === "object" && (!Object.isFrozen(value) || Object.values(value).some(thawed));
      fs.appendFileSync("thawed", thawed(state) + " ");`;
    const members = `read(state) { ${check} return { constraints: ["six==1\\nfoo==1\\n"] }; }, write(state) { ${check} }`;
    const box = withHook(members, "version-overrides = a==1\n[docs]\nkey = 1\n[b]\nurl = x\ninstall-mode = skip\n");
    await box.succeeds(["-n"]);
    expect(box.read("thawed")).toBe("false false ");
    expect(box.active("constraints-mxdev.txt")).toEqual(["six==1", "foo==1", "a==1"]);
  });

  test("a hook owns its sections and no look-alikes", async () => {
    const sources = ["docs-tool", "docstring", "uvst.addon", "uv-build"];
    const owned = "[docs]\n[docs:api]\nurl = x\n[docs-old]\nKey = ${settings:hooks}\n[uv]\n[mxmake-env]\nurl = x\n";
    const sections = sources.map((name) => `[${name}]\nurl = x\ninstall-mode = skip\n`).join("");
    const box = withHook(DUMP, `python-hooks = false\n${owned}${sections}`);
    await box.succeeds(["-n"]);
    const { packages, hooks } = JSON.parse(box.read("state.json")).configuration;
    expect(Object.keys(packages)).toEqual(sources);
    expect(Object.keys(hooks)).toEqual(["docs", "docs:api", "docs-old", "uv", "mxmake-env"]);
    expect(hooks["docs-old"]).toEqual({ Key: "./hook.mjs" });
  });

  test("messages carry the hook's name, and its warnings count for --strict", async () => {
    const box = withHook('read(_, { logger }) { logger.debug("fine"); logger.info("hello"); logger.warn("careful"); }');
    const { stderr } = await box.succeeds();
    expect(stderr).toContain("./hook.mjs: hello\n");
    expect(stderr).toContain("warning: ./hook.mjs: careful\n");
    expect(stderr).not.toContain("fine");
    expect(await box.fails(["--strict"])).toContain("--strict, and 1 warning");
  });

  test("files() are shown by --dry-run, then written, then left untouched", async () => {
    const box = withHook('files: () => ({ "out/list.txt": "one\\n" })');
    expect((await box.succeeds(["--dry-run"])).stdout).toContain("+one");
    expect(box.exists("out")).toBe(false);
    await box.succeeds();
    expect(box.read("out/list.txt")).toBe("one\n");
    const { ino, mtimeMs } = statSync(box.path("out/list.txt"));
    await box.succeeds();
    expect(statSync(box.path("out/list.txt"))).toMatchObject({ ino, mtimeMs });
  });

  test("an added adapter clones and updates under the common policy", async () => {
    const box = sandbox({
      "mx.ini": "[settings]\nhooks = ./copy.mjs\n[a]\nvcs = copy\nurl = ../release\n",
      "../release": "1",
      "copy.mjs": `${IMPORTS}
        const read = (path) => fs.readFileSync(path, "utf8");
        const take = (url, folder) => [".copy/base", "file"].forEach((name) => fs.copyFileSync(url, folder + "/" + name));
        export const adapters = { copy: {
          metadataFolder: (path) => (fs.existsSync(path + "/.copy") ? path + "/.copy" : undefined),
          async clone({ url }, folder) {
            fs.mkdirSync(folder + "/.copy", { recursive: true });
            take(url, folder);
            return { revision: read(url) };
          },
          async observe({ path, url }) {
            const revision = read(path + "/.copy/base");
            const localWork = read(path + "/file") === revision ? [] : [{ kind: "changes", description: "an edit" }];
            return { revision, url, localWork };
          },
          async survey({ path }, { url, observed }) {
            const relation = read(url) === observed.revision ? "same" : "behind";
            return { revision: read(url), relation, follow: async () => take(url, path) };
          },
          async repoint() {},
        } };`,
    });
    await box.succeeds();
    expect(box.read("sources/a/file")).toBe("1");
    await box.write({ "../release": "2" }).succeeds();
    expect(box.read("sources/a/file")).toBe("2");
    const { stderr } = await box.write({ "../release": "3", "sources/a/file": "mine" }).succeeds();
    expect(stderr).toMatch(/warning: .*an edit/);
    expect(box.read("sources/a/file")).toBe("mine");
  });
});

describe("a faulty hook gives a clear error and damages no file", () => {
  const hook = (members) => `export default { namespace: "x", files: () => ({ "own.txt": "new" }), ${members} };`;
  test.each([
    ["a syntax error", "export default {", /mx\.ini:2: the hook \.\/hook\.mjs cannot be loaded/],
    ["a missing import", 'import "absent";', /hook\.mjs cannot be loaded: Cannot find package 'absent'/],
    ["no default export", "export const a = 1;", /hook\.mjs is malformed: its default export/],
    ["no namespace", "export default {};", /hook\.mjs is malformed: it needs a `namespace`/],
    ["a method that is none", hook("write: 1"), /`write` must be a function/],
    ["half an adapter", "export const adapters = { x: { clone() {} } };", /adapter "x" lacks metadataFolder, observe/],
    ["a constructor that throws", "export default class { constructor() { throw new Error('no'); } }", /loaded: no/],
    ["a wrong result of read", hook('read: () => ({ requirements: "six" })'), /read\(\) must return/],
    ["a Map from files", hook('files: () => new Map([["a", "b"]])'), /files\(\) must return/],
    ["a change to the state", hook('read(state) { state.requirements.push("a"); }'), /hook\.mjs failed in read\(\)/],
    ["a thrown string", hook('fetched() { throw "odd"; }'), /hook\.mjs failed in fetched\(\): odd/],
    ["a rejection in write", hook('async write() { throw new Error("late"); }'), /hook\.mjs failed in write\(\): late/],
    ["an import that never ends", "await new Promise(() => {});", /never settles/],
    ["a write that never ends", hook("write: () => new Promise(() => {})"), /hook\.mjs .*write\(\).*never settles/],
  ])("%s", async (_, source, message) => {
    const before = { "requirements-mxdev.txt": "before\n", "own.txt": "old" };
    const box = sandbox({ "hook.mjs": source, "mx.ini": "[settings]\nhooks = ./hook.mjs\n", ...before });
    expect(await box.fails()).toMatch(message);
    for (const [name, text] of Object.entries(before)) expect(box.read(name)).toBe(text);
  });

  test.each([
    ["./absent.mjs", "Correct the path"],
    ["absent", "Install it with npm"],
    ["fs", "Install it with npm"],
  ])("%s is not found", async (name, hint) => {
    const said = await sandbox({ "mx.ini": `[settings]\nhooks = ${name}\n` }).fails();
    expect(said).toContain(`mx.ini:2: the hook ${name} was not found\n  ${hint}`);
  });

  test("a dependency that declares its hook wrongly", async () => {
    const files = npmPackage("node_modules/dep", { mxdev: { hook: true } }, "");
    const box = sandbox({ "mx.ini": "", "package.json": '{"dependencies": {"dep": "1"}}', ...files });
    expect(await box.fails()).toContain("the hook dep is malformed: `mxdev.hook`");
  });

  test("-v shows where it threw", async () => {
    const { stderr } = await withHook('read() { throw new Error("here"); }').mxdev(["-v"]);
    expect(stderr).toMatch(/at .*hook\.mjs:2:\d+/);
  });
});
