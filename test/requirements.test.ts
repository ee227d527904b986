import { cpSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { ROOT } from "./support/programs.js";
import { sandbox } from "./support/sandbox.js";
import { serve } from "./support/server.js";

const [REQUIREMENTS, CONSTRAINTS] = ["requirements-mxdev.txt", "constraints-mxdev.txt"];
const SOURCE = "[a]\nurl = https://example.invalid/a.git\n";
const project = (files) => sandbox({ "mx.ini": "", ...files });
const warningsIn = ({ stderr }) => stderr.match(/(?<=^warning: ).*/gm) ?? [];

test("each row of the disabling table gives the reviewed files", async () => {
  const sample = join(ROOT, "test-data", "layout");
  const box = sandbox({ "sources/acme.core/file": "", "sources/acme.theme/file": "" });
  cpSync(join(sample, "project"), box.project, { recursive: true });
  await box.succeeds(["-n", "--strict"]);
  for (const name of [REQUIREMENTS, CONSTRAINTS]) {
    expect(box.read(name)).toBe(readFileSync(join(sample, "expected", name), "utf8"));
  }
});

describe("references", () => {
  test("are followed in each of pip's spellings", async () => {
    const box = project();
    const spellings = (short, long, file) => [
      `-${short} ${file}`,
      `-${short}${file}`,
      `--${long} ${file}`,
      `--${long}=${file}`,
      `--${long.slice(0, -2)} ${file}`,
      `  -${short}\t"${file}"  # remark`,
      `-${short} \\\n  '${file}'`,
      `-${short} ${pathToFileURL(box.path(file))}`,
      `-${short} ${box.path(file)}`,
    ];
    const lines = [...spellings("r", "requirement", "r.txt"), ...spellings("c", "constraint", "c.txt")];
    box.write({ "requirements.txt": lines.join("\n"), "r.txt": "required", "c.txt": "pinned==1" });
    await box.succeeds(["--strict"]);
    expect(box.active(REQUIREMENTS)).toEqual([`-c ${CONSTRAINTS}`, ...Array(9).fill("required")]);
    expect(box.active(CONSTRAINTS)).toEqual(Array(9).fill("pinned==1"));
  });

  test("are relative to their file, but one that the working directory has wins, with a warning", async () => {
    const box = project({
      "requirements.txt": "-r deps/base.txt",
      "deps/base.txt": "-r beside.txt\n-r both.txt\n-r deps/old-style.txt\n-r absent.txt\n-r requirements.txt",
      "deps/beside.txt": "beside",
      "deps/both.txt": "shadowed",
      "both.txt": "from-working-directory",
      "deps/old-style.txt": "old-style",
      "deps/requirements.txt": "no-cycle",
    });
    expect(warningsIn(await box.succeeds())).toEqual([
      "deps/base.txt:2: using both.txt from the working directory, where pip would look for deps/both.txt",
      expect.stringContaining("deps/base.txt:3: using deps/old-style.txt"),
      "deps/base.txt:4: deps/absent.txt does not exist, and counts as empty",
    ]);
    expect(box.active(REQUIREMENTS)).toEqual(["beside", "from-working-directory", "old-style", "no-cycle"]);
  });

  test("are relative to their URL after redirects", async () => {
    const host = await serve({
      "/latest.txt": (_, response) => response.writeHead(302, { location: "/6/in.txt" }).end(),
      "/6/in.txt": "-c pins.txt\nremote",
      "/6/pins.txt": "remote==6",
    });
    const box = project({ "mx.ini": `[settings]\nrequirements-in = ${host.url}/latest.txt`, "pins.txt": "local==1" });
    await box.succeeds(["--strict"]);
    expect(box.active(CONSTRAINTS)).toEqual(["remote==6"]);
    expect(box.read(CONSTRAINTS)).toContain(`# begin constraints from: ${host.url}/6/pins.txt\n`);
  });

  test("a cycle shows its chain", async () => {
    const box = project({ "requirements.txt": "-r a.txt", "a.txt": "-c b.txt", "b.txt": "x\n-r a.txt" });
    expect(await box.fails()).toContain(
      "b.txt:2: these files form a cycle: requirements.txt -> a.txt -> b.txt -> a.txt",
    );
  });

  test("environment variables locate them, and are written unexpanded", async () => {
    const box = project({
      "requirements.txt": "-r ${FOLDER}/in.txt\n-r ${UNSET}/in.txt\n-r ${lower}/in.txt\n-i https://${FOLDER}@h/",
      "s3cret/in.txt": "found==${FOLDER}",
    });
    const { stderr } = await box.succeeds([], { env: { FOLDER: "s3cret", lower: "s3cret" } });
    expect(box.active(REQUIREMENTS)).toEqual(["found==${FOLDER}", "-i https://${FOLDER}@h/"]);
    expect(box.read(REQUIREMENTS) + stderr).not.toContain("s3cret");
    expect(stderr).toContain("Check the environment variable UNSET");
  });

  test("no input is fine, and only one that is set and missing warns", async () => {
    const box = project();
    expect(warningsIn(await box.succeeds())).toEqual([]);
    expect([box.read(REQUIREMENTS), box.exists(CONSTRAINTS)]).toEqual(["", false]);
    box.write({ "requirements.txt": "unread", "mx.ini": "[settings]\nrequirements-in =" });
    expect(warningsIn(await box.succeeds())).toEqual([]);
    expect(box.read(REQUIREMENTS)).toBe("");
    box.write({ "mx.ini": "[settings]\nrequirements-in = absent.txt" });
    expect(warningsIn(await box.succeeds())).toEqual(["mx.ini:2: absent.txt does not exist, and counts as empty"]);
  });
});

describe("lines", () => {
  test("a --find-links folder is re-pointed, and a constraint loses its extras", async () => {
    const box = project({
      "mx.ini": "[settings]\nrequirements-out = out/r.txt",
      "requirements.txt": "-r deps/base.txt",
      "deps/base.txt": "-f wheels  # remark\n--find-links=https://h/w\n-f /absolute\n-c pins.txt\nkeeps[extra]",
      "deps/pins.txt": '--no-index -f "my wheels"\nb [x] ==1\ngit+https://h/c#egg=c[x]',
      "deps/wheels/file": "",
      "deps/my wheels/file": "",
    });
    await box.succeeds(["--strict"]);
    expect(box.active("out/r.txt")).toEqual([
      `-c ../${CONSTRAINTS}`,
      "--find-links ../deps/wheels  # remark",
      "--find-links=https://h/w",
      "-f /absolute",
      "keeps[extra]",
    ]);
    expect(box.active(CONSTRAINTS)).toEqual([
      '--no-index --find-links "deps/my wheels"',
      "b ==1",
      "git+https://h/c#egg=c",
    ]);
  });

  test("a wheel is disabled by its name, a folder never, and an invalid pin warns", async () => {
    const box = project({
      "mx.ini": `${SOURCE}install-mode = skip`,
      "requirements.txt": "./wheels/A-1.0-py3-none-any.whl\n-e a\n./a\na=1.0",
    });
    expect(warningsIn(await box.succeeds(["-n"]))).toEqual([
      'requirements.txt:4: "a=1.0" is not a valid requirement, so it is not disabled',
    ]);
    expect(box.active(REQUIREMENTS)).toEqual(["-e a", "./a", "a=1.0"]);
  });

  test("a source that is not checked out is commented out offline, and asks for no extras", async () => {
    const box = project({ "mx.ini": SOURCE, "requirements.txt": "a[extra]" });
    await box.succeeds(["-o"]);
    expect(box.read(REQUIREMENTS)).toContain("\n# -e ./sources/a  # mxdev: source not checked out\n");
    expect(box.active(REQUIREMENTS)).toEqual([]);
  });

  test("the main package's pin is disabled when a local folder states its name", async () => {
    const lines = ["./cfg[test]", "-e file:my%20app", "-e ./unnamed", "bare", "-e ./mx.ini/no-folder"];
    const box = project({
      "mx.ini": `[settings]\nmain-package =\n  ${lines.join("\n  ")}`,
      "requirements.txt": "-c pins.txt",
      "pins.txt": "from-cfg==1\nspaced==1\nunnamed==1\nbare==1",
      "cfg/setup.cfg": "[metadata]\nname = From.Cfg",
      "my app/pyproject.toml": '[project]\nname = "spaced"',
      "unnamed/setup.py": "",
      "bare/pyproject.toml": '[project]\nname = "bare"',
    });
    await box.succeeds(["--strict"]);
    expect(box.active(CONSTRAINTS)).toEqual(["unnamed==1", "bare==1"]);
    expect(box.active(REQUIREMENTS).slice(1)).toEqual(lines);
  });

  test("conflicting pins warn with both places and the override that settles it", async () => {
    const box = project({
      "requirements.txt": "-c pins.txt\nA.b==2\nsame==1.0.0\nmarked==2; os_name == 'nt'\nranged>=2",
      "pins.txt": "a-b==1\nsame==1.0\nmarked==1; os_name != 'nt'\nranged==2",
    });
    const result = await box.succeeds();
    expect(warningsIn(result)).toHaveLength(1);
    expect(result.stderr).toMatch(/pins.txt:1: a-b==1\n +requirements.txt:2: A.b==2\n.*version-overrides.*: A.b==2\n/);
    await box.succeeds(["--strict", "--set", "version-overrides=A.b==2"]);
  });

  test("hashes warn beside a source that is installed", async () => {
    const box = project({ "mx.ini": SOURCE, "sources/a/file": "", "requirements.txt": "b==1 --hash=sha256:00" });
    expect(warningsIn(await box.succeeds(["-n"]))).toEqual([expect.stringContaining("1: pip will refuse hashes")]);
    await box.succeeds(["-n", "--strict", "--set", "a:install-mode=skip"]);
  });
});

describe("the output files", () => {
  const files = { "requirements.txt": "-c pins.txt\nb", "pins.txt": "b==1" };
  const stamps = (box) => [REQUIREMENTS, CONSTRAINTS].map((name) => statSync(box.path(name)));

  test("are replaced, not rewritten, and get a new time even when unchanged", async () => {
    const box = project(files);
    await box.succeeds();
    for (const name of [REQUIREMENTS, CONSTRAINTS]) utimesSync(box.path(name), 1000, 1000);
    const before = stamps(box);
    await box.succeeds();
    for (const [at, after] of stamps(box).entries()) {
      expect(after.mtimeMs).toBeGreaterThanOrEqual(statSync(box.path("pins.txt")).mtimeMs);
      expect(after.ino).not.toBe(before[at].ino);
    }
  });

  test.each([
    ["the input", ["--set", "requirements-out=./requirements.txt"], "requirements.txt is also an input"],
    ["a referenced file, through a link", ["--set", "constraints-out=link"], "link is also an input"],
    ["the configuration", ["--depfile", "mx.ini"], "mx.ini is also an input"],
    ["each other", ["--set", `constraints-out=${REQUIREMENTS}`], "is also another output"],
  ])("cannot be %s", async (_, args, message) => {
    const box = project(files);
    symlinkSync("pins.txt", box.path("link"));
    expect(await box.fails(args)).toContain(message);
    for (const [name, text] of Object.entries(files)) expect(box.read(name)).toBe(text);
  });

  test("stay as they were after each kind of failure", async () => {
    const box = project({ ...files, "folder/file": "", "binary.txt": "\0", "loop.txt": "-r loop.txt" });
    box.write({ "hook.mjs": 'export default { namespace: "h", write() { throw new Error("no"); } };' });
    await box.succeeds();
    for (const name of [REQUIREMENTS, CONSTRAINTS]) utimesSync(box.path(name), 1000, 1000);
    box.write({ "pins.txt": "b==2", "requirements.txt": "-c pins.txt\nc" });
    const snapshot = () => [box.read(REQUIREMENTS), box.read(CONSTRAINTS), readdirSync(box.project)];
    const before = snapshot();
    for (const args of [
      ["--set", "offline=maybe"],
      ["--set", "requirements-in=binary.txt"],
      ["--set", "requirements-in=loop.txt"],
      ["--set", "requirements-in=folder"],
      ["--set", "requirements-in=https://example.invalid/uncached", "-o"],
      ["--set", "a:url=https://example.invalid/a.git", "-n"],
      ["--set", "ignore=warns", "--strict"],
      ["--set", "requirements-out=folder"],
      ["--set", "hooks=./hook.mjs"],
    ]) {
      await box.fails(args);
      expect(snapshot(), args.join(" ")).toEqual(before);
      expect(stamps(box).map(({ mtimeMs }) => mtimeMs)).toEqual([1_000_000, 1_000_000]);
    }
  });
});
