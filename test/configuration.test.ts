import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SETTINGS, SOURCE_OPTIONS } from "../src/config/schema.js";
import { parseSourceUrl } from "../src/config/source-url.js";
import { ROOT } from "./support/programs.js";
import { sandbox } from "./support/sandbox.js";
import { serve } from "./support/server.js";
import { Upstream } from "./support/upstream.js";

const SPY = `import { writeFileSync } from "node:fs";
export default { namespace: "spy", read: (state) => writeFileSync("seen.json", JSON.stringify(state.configuration)) };`;
const URL_LINE = "url = https://example.invalid/r.git";

/** The configuration as a hook sees it, and what the run said. It checks nothing out, and needs no checkout. */
async function resolved(box, ...args) {
  const { stderr } = await box.write({ "spy.mjs": SPY }).succeeds(["--set", "hooks=./spy.mjs", ...args]);
  const said = stderr.split("\n").filter((line) => !line.includes("is not checked out"));
  return { ...JSON.parse(box.read("seen.json")), stderr, warnings: said.filter((line) => line.startsWith("warning:")) };
}

const errorsIn = (stderr) => stderr.match(/(?<=^error: ).*/gm);

describe("syntax", () => {
  test("is configparser's, with extended interpolation", async () => {
    const box = sandbox({
      "mx.ini": `# comment
; comment
[settings] text after the header
Kept-Case: 1.10
list =
    one
    # not part of it
    ; nor this

    two
host = https://example.invalid
nested = \${host}/\${a.b:team}
price = $$5
here = \${settings:directory}
branch = not-inherited

[a.b]
team = acme
url: \${nested}/a.git
note = \${Kept-Case} \${settings:price}
`,
    });
    const { settings, packages, warnings } = await resolved(box, "-o");
    expect(settings).toMatchObject({ "Kept-Case": "1.10", list: "\none\n\ntwo", price: "$5", here: box.project });
    expect(packages).toEqual({
      "a.b": {
        name: "a.b",
        team: "acme",
        note: "1.10 $5",
        url: "https://example.invalid/acme/a.git",
        vcs: "git",
        branch: "main",
        extras: "",
        subdirectory: "",
        target: "sources",
        path: "sources/a.b",
        "install-mode": "editable",
      },
    });
    expect(warnings).toEqual([]);
  });

  test("options lose remarks and quotes and may be in any case; hooks' keys stay verbatim", async () => {
    const box = sandbox({
      "mx.ini": `[SETTINGS]
Default-Target = "my src"  # remark
base = 'https://example.invalid'  # remark
spy-key = "kept"  # kept
Ignores =
    "one"
    two  # remark
[ a ]  # see [b]
URL = \${base}/a.git#fragment
Branch = “topic”
INSTALL-MODE = Fixed
[b]
URL = https://example.invalid
url = \${URL}/b.git
[spy:x]
URL = "kept"  # kept
`,
    });
    const { settings, packages, hooks, ignores, warnings } = await resolved(box, "-o");
    expect(packages).toMatchObject({
      a: { url: "https://example.invalid/a.git#fragment", branch: "topic", path: "my src/a", "install-mode": "fixed" },
      b: { url: "https://example.invalid/b.git" },
    });
    expect(ignores).toEqual(["one", "two"]);
    expect(settings["spy-key"]).toBe('"kept"  # kept');
    expect(hooks).toEqual({ "spy:x": { URL: '"kept"  # kept' } });
    expect(warnings).toEqual([]);
  });

  test("booleans have eight spellings in any case, and empty is false", async () => {
    const words = ["TRUE", "Yes", "oN", "1", "False", "NO", "off", "0", ""];
    const sections = words.map((word) => `[p${word}]\n${URL_LINE}\nuse = ${word}\n`);
    const { packages } = await resolved(sandbox({ "mx.ini": sections.join("") }), "-o");
    expect(Object.keys(packages)).toEqual(["pTRUE", "pYes", "poN", "p1"]);
  });
});

describe("includes", () => {
  test("are read first, depth first, each time they are named, and interpolated after the merge", async () => {
    const box = sandbox({
      "etc/mx.ini": `[settings]\ninclude =\n  sub/left.ini  # remark\n  \${right}.ini\nown = root\n[c]\n${URL_LINE}\n[a]\nbranch = root`,
      "etc/sub/left.ini": `[settings]\ninclude = ../base.ini\nshared = left\nown = left\n[b]\n${URL_LINE}`,
      "etc/${right}.ini": "[settings]\ninclude = base.ini\n",
      "etc/base.ini": `[settings]\nshared = base\nlate = \${own}\nrequirements-in = in.txt\n[a]\n${URL_LINE}\nbranch = base`,
      "in.txt": "from-working-directory\n",
      "etc/in.txt": "from-etc\n",
    });
    const { settings, packages } = await resolved(box, "-o", "-c", "etc/mx.ini");
    expect(settings).toMatchObject({ shared: "base", own: "root", late: "root" });
    expect(Object.keys(packages)).toEqual(["a", "b", "c"]);
    expect(packages.a).toMatchObject({ branch: "root", path: "sources/a" });
    expect(box.active("requirements-mxdev.txt")).toEqual(["from-working-directory"]);
  });

  test("remote ones are relative to their URL after redirects, and cached", async () => {
    const host = await serve({
      "/latest.ini": (_, response) => response.writeHead(302, { location: "/6/release.ini" }).end(),
      "/6/release.ini": "[settings]\ninclude = base.ini\n",
      "/6/base.ini": "[settings]\nignores = from-remote\n",
    });
    const box = sandbox({ "mx.ini": `[settings]\ninclude = ${host.url}/latest.ini\n` });
    expect(await box.fails(["-o"])).toContain(`mx.ini:2: ${host.url}/latest.ini is not in the cache`);
    expect((await resolved(box)).ignores).toEqual(["from-remote"]);
    host.requests.length = 0;
    expect((await resolved(box, "--set", "offline=true")).ignores).toEqual(["from-remote"]);
    expect((await resolved(box, "-o", "-c", `${host.url}/latest.ini`)).ignores).toEqual(["from-remote"]);
    expect(host.requests).toEqual([]);
  });

  test("a cycle shows its chain", async () => {
    const box = sandbox({
      "mx.ini": "[settings]\ninclude = a.ini",
      "a.ini": "[settings]\ninclude = b.ini",
      "b.ini": "[settings]\n\ninclude = ./a.ini",
    });
    expect(await box.fails()).toContain("b.ini:3: these files form a cycle: mx.ini -> a.ini -> b.ini -> a.ini");
  });

  test("missing ones are reported with the other errors, but not what they would have defined", async () => {
    const box = sandbox({ "mx.ini": "[settings]\ninclude = a.ini\n  b.ini\nthreads = x\n[a]\nurl = ${host}\n[b]\n" });
    expect(errorsIn(await box.fails())).toEqual([
      "mx.ini:2: the included file a.ini does not exist",
      "mx.ini:3: the included file b.ini does not exist",
      'mx.ini:4: [settings] threads is "x"',
    ]);
    expect(await box.fails(["-c", "other.ini"])).toContain("the configuration other.ini does not exist");
  });

  test("NAME.local.ini is read last and announced, and --set beats it", async () => {
    const box = sandbox({
      "etc/dev.ini": `[settings]\ndefault-use = false\n[a]\n${URL_LINE}\n[b]\n${URL_LINE}\n[c]\n${URL_LINE}`,
      "etc/dev.local.ini": "[a]\nUse = true\nbranch = mine\n[b]\nuse = true",
      "mx.local.ini": "not read",
    });
    const assignments = ["b:use=false", "c:use=true", "default-install-mode=fixed", "spy:x:key=a=b:c"];
    const flags = assignments.flatMap((assignment) => ["--set", assignment]);
    const { packages, hooks, stderr } = await resolved(box, "-o", "-c", "etc/dev.ini", ...flags);
    expect(stderr).toContain("Using etc/dev.local.ini");
    expect(Object.keys(packages)).toEqual(["a", "c"]);
    expect(packages.a).toMatchObject({ branch: "mine", "install-mode": "fixed" });
    expect(hooks).toEqual({ "spy:x": { key: "a=b:c" } });
  });
});

describe("mistakes", () => {
  test("are all reported together with their lines, before anything is fetched", async () => {
    const host = await serve({});
    const rows = [
      ["early = 1", "before any section"],
      ["[settings]"],
      [`requirements-in = ${host.url}/in.txt`],
      ["offline = maybe", 'offline is "maybe"'],
      ["threads = -1", 'threads is "-1"'],
      ["default-install-mode = editible", 'is "editible"'],
      ["twice = 1"],
      ["twice = 2", '"twice" is already set at line 7'],
      ["no divider", "expected `key = value`"],
      ["price = $5", '"$" must start'],
      ["unknown = ${nowhere:key}", "there is no section [nowhere]"],
      ["loop = ${loop}", "form a cycle"],
      ["[fine]"],
      [`url = ${host.url}/fine.git`],
      ["[faulty]"],
      [URL_LINE],
      ["vcs = cvs", 'vcs is "cvs"'],
      ["branch = topic"],
      ["rev = abc123", 'both a revision and the branch "topic"'],
      ["depth = deep", 'depth is "deep"'],
      ["submodules = some", 'submodules is "some"'],
      ["extras = a b", 'extras is "a b"'],
      ["Update = no"],
      ["update = yes", 'also set as "Update"'],
      ["target = here", "more than one line"],
      ["  path = indented by mistake"],
      ["[clash]", "share the path sources/fine"],
      [URL_LINE],
      ["path = sources/fine"],
      ["[../escape]", "leads out of its target"],
      [URL_LINE],
      ["[no-url]", "has no url"],
      ["[off]"],
      ["[off]", "already at line 33"],
      ["use = false"],
    ];
    const box = sandbox({ "mx.ini": rows.map(([line]) => line).join("\n") });
    const errors = errorsIn(await box.fails(["--set", "python-hooks=false", "--set", "default-use=yes"]));
    const expected = rows.flatMap(([, fault], at) => (fault ? { place: `mx.ini:${at + 1}: `, fault } : []));
    for (const { place, fault } of expected) expect(errors.find((error) => error.startsWith(place))).toContain(fault);
    expect(errors).toHaveLength(expected.length);
    expect(host.requests).toEqual([]);
    expect(box.exists("sources")).toBe(false);
  });

  test("a key that is close to a known one warns and has no effect, unless it is interpolated", async () => {
    const box = sandbox({
      "mx.ini": `[settings]\ncontraints-out = c.txt\nignore = x\nthread = 1\nunrelated = \${thread}\n[a]\n${URL_LINE}\npush = y`,
      "requirements.txt": "x\n",
    });
    const { stderr, warnings } = await resolved(box, "-o");
    expect(warnings).toHaveLength(3);
    expect(stderr).toMatch(/mx.ini:2: .*"contraints-out".*\n.*Did you mean "constraints-out"/);
    expect(stderr).toMatch(/mx.ini:3: .*"ignore".*\n.*Did you mean "ignores"/);
    expect(stderr).toMatch(/mx.ini:8: .*"push".*\n.*Did you mean "pushurl"/);
    expect(box.active("requirements-mxdev.txt")).toEqual(["x"]);
  });

  test("what would be misread in silence warns", async () => {
    const box = sandbox({
      "mx.ini": `[settings]
default-target = src ; remark
ignores = a==1
version-overrides =
    not valid
    joins @ https://example.invalid/\\
    valid==1
[a.b]\n${URL_LINE}\ninstall-mode = direct
[A_B]\n${URL_LINE}
[two words]\n${URL_LINE}
[a-b]\nuse = false`,
    });
    box.env.GIT_CLONE_DEPTH = "-1";
    const { warnings, overrides, packages } = await resolved(box, "-o", "--set", "a.c:use=false");
    expect(warnings).toEqual(
      [
        'mx.ini:2: "src ; remark" is taken whole',
        'mx.ini:5: the override "not valid"',
        'mx.ini:6: the override "joins',
        'mx.ini:3: "a==1" in ignores',
        'mx.ini:10: the install mode "direct" is deprecated',
        'GIT_CLONE_DEPTH is "-1"',
        "mx.ini:13: [two words] is not a package name",
        "mx.ini:11: [A_B] and [a.b] are two sources for one package",
        "mx.ini:15: [a-b] is not a source",
        "--set: [a.c] is not a source",
      ].map((text) => expect.stringContaining(text)),
    );
    expect(overrides).toEqual([{ name: "valid", requirement: "valid==1" }]);
    expect(packages["a.b"]["install-mode"]).toBe("editable");
  });
});

describe("sources", () => {
  test("their place comes from path, else target, else default-target", async () => {
    const box = sandbox();
    const options = {
      plain: "",
      targeted: "target = ./lib/",
      "repo.one": "path = repo\nsubdirectory = one\nextras = x",
      "repo.two": "path = repo\nsubdirectory = two/",
      inside: "target = ${settings:directory}/abs",
      outside: `target = ${box.root}/far`,
      above: "target = ../near",
    };
    const sections = Object.entries(options).map(([name, lines]) => `[${name}]\n${URL_LINE}\n${lines}\n`);
    const folders = ["plain", "lib/targeted", "repo", "abs/inside", "../far/outside", "../near/above"];
    box.write({ "mx.ini": `[settings]\ndefault-target =\n${sections.join("")}` });
    box.write(Object.fromEntries(folders.map((folder) => [`${folder}/file`, ""])));
    await box.succeeds(["-n", "--strict"]);
    expect(box.active("requirements-mxdev.txt")).toEqual([
      "-e ./plain",
      "-e ./lib/targeted",
      "-e ./repo/one[x]",
      "-e ./repo/two",
      "-e ./abs/inside",
      `-e ${box.root}/far/outside`,
      "-e ./../near/above",
    ]);
  });

  test("a URL in pip's form gives the ref, the subdirectory and the extras, and default-update takes effect", async () => {
    const box = sandbox();
    const upstream = new Upstream(box, "a", { "c++/file": "" });
    upstream.git("switch", "--quiet", "--create", "feature/x");
    const tip = upstream.commit();
    const url = `git+${upstream.url.replace("/upstream/", "/upstream//")}@feature/x#egg=a[test]&subdirectory=c++`;
    await box.write({ "mx.ini": `[settings]\ndefault-update = no\n[a]\nurl = ${url}` }).succeeds(["--strict"]);
    expect(box.git("sources/a", "remote", "get-url", "origin")).toBe(upstream.url);
    expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/a/c++[test]"]);
    upstream.commit();
    await box.succeeds();
    expect(box.git("sources/a", "rev-parse", "HEAD")).toBe(tip);
  });

  test.each([
    ["git+https://h/o//r.git@v1#egg=r", "https://h/o/r.git", "git", "v1"],
    ["git+ssh://git@h:22/r.git", "ssh://git@h:22/r.git", "git"],
    ["git+git@h:o/r.git@main", "git@h:o/r.git", "git", "main"],
    ["git+https://user:p@ss@h/r", "https://user:p@ss@h/r", "git"],
    ["hg+static-http://h/r@tip", "static-http://h/r", "hg", "tip"],
    ["svn+https://h/r@12", "https://h/r", "svn", "12"],
    ["svn+ssh://me@h/r", "svn+ssh://me@h/r", "svn"],
    ["bzr+ssh://h/r", "bzr+ssh://h/r", "bzr"],
    ["https://h//o/r@native", "https://h/o/r@native"],
    ["ssh://h//absolute", "ssh://h//absolute"],
  ])("%s is cloned from %s", (written, url, vcs, ref) => {
    expect(parseSourceUrl(written)).toMatchObject({ url, vcs, ref });
  });
});

describe("the documentation", () => {
  const read = (name) => readFileSync(join(ROOT, name), "utf8");

  test("mx.ini.example runs without a warning, also with its commented options switched on", async () => {
    const example = read("mx.ini.example");
    const box = sandbox({ "mx.ini": example, "requirements.txt": "", "shared.ini": "" });
    const { packages, warnings } = await resolved(box, "-o");
    expect(Object.keys(packages)).toEqual(["acme.core", "acme.api", "acme.cli"]);
    expect(warnings).toEqual([]);
    box.write({ "mx.ini": example.replace(/^# (?=[\w-]+ =)/gm, "") });
    expect((await resolved(box, "-o")).warnings).toEqual([]);
  });

  test("the reference names every option", () => {
    const reference = read("docs/configuration.md");
    const options = Object.keys({ ...SETTINGS, ...SOURCE_OPTIONS });
    expect(options.filter((option) => !reference.includes(`\`${option}\``))).toEqual([]);
  });
});
