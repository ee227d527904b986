import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { installHook, withBarePython } from "./support.js";

function withFakePython(box, script) {
  box.write({ "../fake/python3": `#!/bin/sh\n${script}\n` });
  chmodSync(box.path("../fake/python3"), 0o755);
  box.env.PATH = `${box.path("../fake")}:${box.env.PATH}`;
  return box;
}

const DUMP = `def read(self, state):
    state.remembered = to_bool("yes")
    state.requirements.append("added\\n")
    state.constraints[:] = [line.replace("six==1", "six==2") for line in state.constraints]
def write(self, state):
    c = state.configuration
    seen = dict(packages=list(c.packages.items()), hooks=c.hooks, overrides=c.overrides, ignore_keys=c.ignore_keys)
    seen.update(custom=c.settings["probe-list"], out=c.out_requirements, keys=[c.package_keys, c.override_keys])
    seen.update(settings=c.settings)
    seen.update(remembered=state.remembered, lines=[x for x in state.constraints if "six" in x])
    with open("seen.json", "w") as file:
        json.dump(seen, file)`;
const PROJECT = {
  "mx.ini": `[settings]\nprobe-list =\n    one\n    twö\nversion-overrides = Foo==2\nignores = Bar
default-install-mode = direct
default-target = ./sources/
[probe]\nKey = "as is" # too\n[probe:more]\nurl = x\n[probe-old]\nkey = \${settings:ignores}
[Zed]\nurl = https://host.invalid/z.git\nprobe-path = src\npushurl =\n  https://a.invalid/z\n  https://b.invalid/z
[abc]\nurl = https://host.invalid/a.git\nextras = test\ninstall-mode = fixed\npath = ./sources/abc/\n`,
  "requirements.txt": "-c pins.txt\n",
  "pins.txt": "six==1\n",
  "sources/Zed/.keep": "",
  "sources/abc/.keep": "",
};

describe.skipIf(lacks(tool("mxdev")))("Python hooks", () => {
  test.each([
    ["installed", "-n"],
    ["absent", "-n"],
    ["absent", "-o"],
  ])("see what Python mxdev shows them, with that package %s and %s", async (kind, flag) => {
    const box = installHook(sandbox(PROJECT), DUMP);
    await box.must(tool("mxdev"), [flag]);
    const expected = JSON.parse(box.read("seen.json"));
    box.write({ "seen.json": "", "requirements-mxdev.txt": "", "constraints-mxdev.txt": "" });
    if (kind === "absent") await withBarePython(box);
    else box.env.PATH = `${tool("")}:${box.env.PATH}`;

    await box.succeeds([flag]);
    expect(JSON.parse(box.read("seen.json"))).toEqual(expected);
    expect(box.active("requirements-mxdev.txt")).toContain("added");
    expect(box.active("constraints-mxdev.txt")).toContain("six==2");
  });

  test("Python mxdev's own uv hook does not run", async () => {
    const pyproject = '[tool.uv]\nmanaged = true\nconstraint-dependencies = ["mine==1"]\n';
    const box = sandbox({ "mx.ini": "[settings]\npython-hooks = true\n", "pyproject.toml": pyproject });
    const { stderr } = await box.succeeds([], { env: { VIRTUAL_ENV: tool("..") } });
    expect(stderr).toContain("mxmake: hook initialized");
    expect(box.read("pyproject.toml")).toBe(pyproject);
  });

  test("what they print, log or read does not disturb the run", async () => {
    const body = `def write(self, state):
    print('{"error": "only printed"}', repr(sys.stdin.read()))
    subprocess.run(["echo", "from a child"])
    logging.getLogger("x").info("%d", "a slip")
    logging.getLogger("x").warning("mind %s", "this")
    print("without a line end", end="")`;
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    const { stdout, stderr } = await box.succeeds();
    expect(stdout).toBe("");
    for (const text of [
      `"only printed"} ''`,
      "from a child",
      "python: without a line end\n",
      "warning: python: mind this",
    ])
      expect(stderr).toContain(text);
  });

  test.each([
    ["raises", 'def write(self, state): raise KeyError("k")', /probe:Hook failed in write\(\): KeyError: 'k'/],
    ["exits", 'def read(self, state): sys.exit("no more")', /probe:Hook failed in read\(\): SystemExit: no more/],
    ["cannot be imported", "import absent", /probe:Hook cannot be loaded: ModuleNotFoundError/],
    ["exits with a failure", "def write(self, state): sys.exit(3)", /probe:Hook failed in write\(\): SystemExit: 3/],
    ["has a number as its namespace", "namespace = 1", /probe:Hook is malformed: it needs a `namespace`/],
    ["leaves no lines", "def read(self, state): state.requirements = None", /probe:Hook is malformed: read\(\)/],
    ["is killed", "def write(self, state): os.kill(os.getpid(), 9)", /probe:Hook failed in write.*signal SIGKILL/],
    [
      "dies and leaves a child",
      "def write(self, state):\n    if os.fork() == 0:\n        import select; select.select([3], [], [], 60)\n    os._exit(3)",
      /probe:Hook failed in write.*exit code 3/,
    ],
  ])("one that %s gives a clear error and damages no file", { timeout: 40_000 }, async (_, body, message) => {
    const files = { "mx.ini": "[probe]\n", "requirements-mxdev.txt": "before\n" };
    const box = await withBarePython(installHook(sandbox(files), body));
    expect(await box.fails()).toMatch(message);
    expect(box.read("requirements-mxdev.txt")).toBe("before\n");
  });

  test.each(["del namespace", "namespace = None", 'namespace = ""', 'namespace = "-"'])(
    "one with `%s` runs, and takes no source for its section",
    async (line) => {
      const body = `${line}
def write(self, state):
    for c in (state.configuration, mxdev.Configuration("mx.ini", hooks=[self])):
        print("sees", *c.packages, c.hooks)`;
      const ini = "[settings]\ndefault-install-mode = skip\n[a]\nurl = x\n[:b]\nurl = y\n";
      const box = await withBarePython(installHook(sandbox({ "mx.ini": ini }), body));
      expect((await box.succeeds(["-n"])).stderr.match(/sees .*/g)).toEqual(["sees a :b {}", "sees a :b {}"]);
    },
  );

  test.each(["sys.exit()", "sys.exit(0)"])("%s ends only the method, with a warning in read", async (exit) => {
    const body = `def read(self, state):
    state.requirements.append("added")
    if "EXIT_IN_READ" in os.environ: ${exit}
def write(self, state): ${exit}`;
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    await box.succeeds(["--strict"]);
    expect(box.active("requirements-mxdev.txt")).toContain("added");
    const { stderr } = await box.write({ "requirements-mxdev.txt": "" }).succeeds([], { env: { EXIT_IN_READ: "1" } });
    expect(stderr).toMatch(/^warning: .*probe\.Hook called sys\.exit\(\) in read\(\)/m);
    expect(box.active("requirements-mxdev.txt")).toContain("added");
  });

  test("the exit of a process that a hook forked is not taken for the hook's", async () => {
    const body = `def write(self, state):
    if os.fork() == 0: sys.exit(0)
    os.wait()
    raise KeyError("the parent")`;
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    expect(await box.fails()).toContain("KeyError: 'the parent'");
  });

  test.each([
    ["closes", 'with open("out.txt", "w") as sys.stdout: print("to the file")'],
    ["removes", "sys.stdout = sys.stderr = None"],
  ])("one that %s the standard output does not end its Python", async (_, line) => {
    const body = `def read(self, state):\n    print("before")\n    ${line}\ndef write(self, state): open("ran", "w").close()`;
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    expect((await box.succeeds(["--strict"])).stderr).toContain("python: before");
    expect(box.exists("ran")).toBe(true);
  });

  test("each printed line arrives at once, whatever the encoding of the locale", async () => {
    const body = 'def write(self, state):\n    print("é 🎂")\n    print("ö", file=sys.stderr)\n    os._exit(3)';
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    const env = { PYTHONIOENCODING: "latin-1", PYTHONUNBUFFERED: "" };
    expect((await box.mxdev([], { env })).stderr).toContain("python: é 🎂\npython: ö\n");
  });

  test("read may leave its lines in any iterable", async () => {
    const body =
      'def read(self, state): state.requirements = filter(lambda line: "six" not in line, state.requirements)';
    const files = { "mx.ini": "[probe]\n", "requirements.txt": "six\nidna\n" };
    const box = await withBarePython(installHook(sandbox(files), body));
    await box.succeeds();
    expect(box.active("requirements-mxdev.txt")).toEqual(["idna"]);
  });

  test.each(["spawn", "forkserver"])("a worker that multiprocessing starts by %s can import mxdev", async (method) => {
    const body = `def work(self): print("worked")
def write(self, state):
    import multiprocessing
    worker = multiprocessing.get_context("${method}").Process(target=self.work)
    worker.start()
    worker.join()`;
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));
    expect((await box.succeeds()).stderr).toContain("python: worked");
  });

  test("-v shows the traceback", async () => {
    const box = await withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), "def read(self, s): 1 / 0"));
    expect((await box.mxdev(["-v"])).stderr).toMatch(/probe\.py", line \d+, in read/);
  });

  test("sections of a hook that is not installed are kept with one warning; others are errors", async () => {
    const kept = "[settings]\nold-key = 1\n[mxmake-env]\n[new:part]\n[old-part]\n";
    const box = await withBarePython(sandbox({ "mx.ini": kept }));
    const { stderr } = await box.succeeds();
    expect(stderr.match(/^warning: .*/gm)).toEqual([
      "warning: mx.ini:3: no installed hook owns [mxmake-env], [new:part], [old-part]",
    ]);
    expect(await box.write({ "mx.ini": `${kept}[my-package]\n` }).fails()).toContain("[my-package] has no url");
  });
});

describe("starting Python", () => {
  test.each([
    ["[settings]\ncustom = 1\n[a]\nurl = x\ninstall-mode = skip\n[b]\nuse = false\n[uv]\n", false],
    ["[settings]\npython-hooks = false\nmxmake-templates = x\n[mxmake-env]\n", false],
    ["[settings]\npython-hooks = true\n", true],
    ["[settings]\nmxmake-templates = x\n", true],
    ["[a]\nurl = x\nmxmake-test-path = src\n", true],
    ["[mxmake-env]\n", true],
    ["[unowned]\n", true],
  ])("for %j: %s", async (configuration, isStarted) => {
    const box = withFakePython(sandbox({ "mx.ini": configuration }), ": > started");
    const { code } = await box.mxdev(["-n"]);
    expect([box.exists("started"), code]).toEqual([isStarted, isStarted ? 1 : 0]);
  });

  test("one that dies at once is reported with its last words", async () => {
    const box = withFakePython(sandbox({ "mx.ini": "[mxmake-env]\n" }), "echo no such version >&2; exit 127");
    expect(await box.fails(["-s"])).toMatch(/python3 ended unexpectedly \(exit code 127\)\n {2}no such version\n/);
    expect(box.exists("requirements-mxdev.txt")).toBe(false);
  });

  test("having none is an error only with python-hooks = true", async () => {
    const box = sandbox({ "mx.ini": "[mxmake-env]\n", "../home/python/only-a-folder": "" });
    box.env.PATH = box.home;
    expect((await box.succeeds()).stderr).toContain("no installed hook owns [mxmake-env]");
    expect(await box.fails(["--set", "python-hooks=true"])).toContain("no Python was found");
  });
});
