import { cpSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { lacks, ROOT } from "../support/programs.js";
import { Sandbox } from "../support/sandbox.js";

const TSC = join(ROOT, "node_modules/typescript/bin/tsc");
const WORKSPACE = "mxdev.code-workspace";
const OFFLINE = ["--offline", "--no-audit", "--no-fund", "--no-update-notifier"];

describe.skipIf(lacks("npm"))("the example hook, packed and installed", () => {
  let box: Sandbox;
  const npm = (cwd, ...args) => box.must("npm", [...args, ...OFFLINE], { cwd });
  const mxdev = (...args) => box.exec(box.path("node_modules/.bin/mxdev"), ["-n", ...args]);
  const source = (name, options = "") => `[${name}]\nurl = https://host.invalid/repository.git\n${options}\n`;

  async function pack(folder) {
    const { stdout } = await npm(folder, "pack", "--ignore-scripts", "--json", "--pack-destination", box.root);
    return join(box.root, JSON.parse(stdout)[0].filename);
  }

  beforeAll(async () => {
    box = new Sandbox();
    // A copy without scripts is packed, so that no version of npm can rebuild dist/ under the other tests.
    const manifest = JSON.parse(box.read(join(ROOT, "package.json")));
    for (const name of readdirSync(ROOT).filter((entry) => manifest.files.includes(entry))) {
      cpSync(join(ROOT, name), box.path("../mxdev", name), { recursive: true });
    }
    box.write({ "../mxdev/package.json": JSON.stringify({ ...manifest, scripts: {} }) });
    const mxdevTarball = await pack("../mxdev");

    const example = box.path("../author/example");
    const filter = (path) => !/vscode-workspace\/(node_modules|dist)$/.test(path);
    cpSync(join(ROOT, "examples/vscode-workspace"), example, { recursive: true, filter });
    box.write({ "../author/package.json": "{}", "package.json": "{}" });
    await npm("../author", "install", mxdevTarball);
    await box.must(process.execPath, [TSC, "-p", example, "--typeRoots", join(ROOT, "node_modules/@types")]);
    await npm(".", "install", "--save-dev", mxdevTarball, await pack(example));
    box.write({ "sources/a/src/a.py": "", "sources/mono/one/one.py": "", "sources/mono/two/src/two.py": "" });
  });
  afterAll(() => box.remove());

  test("our published types need no other types, and catch a wrong hook", async () => {
    const compilerOptions = { strict: true, noEmit: true, module: "NodeNext", types: [] };
    const check = (source) =>
      box
        .write({
          "types/tsconfig.json": JSON.stringify({ compilerOptions }),
          "types/hook.mts": `import type { Hook, VcsAdapter } from "mxdev";\nexport type Added = VcsAdapter;\n${source}`,
        })
        .exec(process.execPath, [TSC, "-p", "types"]);
    const right = 'export default { namespace: "x", read: ({ requirements }) => ({ requirements }) } satisfies Hook;';
    expect(await check(right)).toMatchObject({ code: 0, stdout: "" });
    const wrong = 'export default { namespace: "x", read(state) { state.requirements.push("a"); } } satisfies Hook;';
    expect((await check(wrong)).stdout).toContain("'push' does not exist");
  });

  test("it is found without configuration, and lists checkouts and import paths", async () => {
    const shared = (name) => source(name, `path = sources/mono\nsubdirectory = ${name}`);
    box.write({ "mx.ini": source("a") + shared("one") + shared("two") + source("docs", "install-mode = skip") });
    expect(await mxdev("--strict")).toMatchObject({ code: 0 });
    expect(JSON.parse(box.read(WORKSPACE))).toEqual({
      folders: [
        { path: "." },
        { name: "a (mxdev)", path: "sources/a" },
        { name: "one (mxdev)", path: "sources/mono" },
        { name: "docs (mxdev)", path: "sources/docs" },
      ],
      settings: {
        "python.analysis.extraPaths": [
          "${workspaceFolder:a (mxdev)}/src",
          "${workspaceFolder:one (mxdev)}/one",
          "${workspaceFolder:one (mxdev)}/two/src",
        ],
      },
    });
    const { mtimeMs } = statSync(box.path(WORKSPACE));
    expect(await mxdev()).toMatchObject({ code: 0 });
    expect(statSync(box.path(WORKSPACE)).mtimeMs).toBe(mtimeMs);
  });

  test("it keeps the user's folders, settings and comments, and drops a source that is gone", async () => {
    const rest = '\t\t"url": "https://x/{", /* } */\n\t\t"list": [1, {"folders": []},],\n\t},\n}\n';
    box.write({
      "mx.ini": `[vscode]\nfile = ide/my.code-workspace\n${source("a")}`,
      "ide/my.code-workspace": `// mine\n{\n\t"folders": [{"path": "../notes"}, {"name": "gone (mxdev)", "path": "x"}],
\t"settings": {\n${rest}`,
    });
    expect(await mxdev()).toMatchObject({ code: 0 });
    expect(box.read("ide/my.code-workspace")).toBe(`// mine
{
\t"folders": [
\t\t{
\t\t\t"path": "../notes"
\t\t},
\t\t{
\t\t\t"name": "a (mxdev)",
\t\t\t"path": "../sources/a"
\t\t}
\t],
\t"settings": {
\t\t"python.analysis.extraPaths": [
\t\t\t"\${workspaceFolder:a (mxdev)}/src"
\t\t],
${rest}`);
  });

  test("it fills an empty object, and refuses a broken file", async () => {
    box.write({ "mx.ini": source("a"), [WORKSPACE]: "{}" });
    expect(await mxdev()).toMatchObject({ code: 0 });
    expect(Object.keys(JSON.parse(box.read(WORKSPACE)))).toEqual(["settings", "folders"]);
    box.write({ [WORKSPACE]: '{"folders": ' });
    const { code, stderr } = await mxdev();
    expect(code).toBe(1);
    expect(stderr).toContain(
      `the hook mxdev-vscode-workspace failed in files(): ${WORKSPACE} is not a valid workspace`,
    );
    expect(box.read(WORKSPACE)).toBe('{"folders": ');
  });
});
