import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacks, ROOT, tool } from "../support/programs.js";
import { sandbox } from "../support/sandbox.js";
import { until } from "../support/terminal.js";
import { installHook, withBarePython } from "./support.js";

const UNFINISHED_WORK = `def __init__(self):
    self.file = open("buffered", "w")
    self.file.write("flushed")
    atexit.register(lambda: pathlib.Path("at-exit").write_text("ran"))
    threading.Thread(target=self.finish).start()
def finish(self):
    threading.main_thread().join()
    time.sleep(0.3)
    for _ in range(3000): logging.debug("more than a pipe holds " * 10)
    logging.info("logged late")
    print("printed late")
    pathlib.Path("thread").write_text("ended")
def write(self, state):
    logging.getLogger().setLevel(logging.DEBUG)
    assert "FAIL" not in os.environ`;

const project = (body) => withBarePython(installHook(sandbox({ "mx.ini": "[probe]\n" }), body));

function expectFinished(box) {
  expect(["buffered", "at-exit", "thread"].map((name) => box.read(name))).toEqual(["flushed", "ran", "ended"]);
}

describe.skipIf(lacks(tool("python")))("the Python that runs hooks", () => {
  test.each([
    ["a run", [], {}, 0],
    ["a failed run", [], { FAIL: "1" }, 1],
    ["status", ["status"], {}, 0],
    ["check", ["check"], {}, 1],
  ])("finishes its work before %s ends", async (_, args, env, expectedCode) => {
    const box = await project(UNFINISHED_WORK);
    const { code, stderr } = await box.mxdev(args, { env });
    expect(code, stderr).toBe(expectedCode);
    expectFinished(box);
    if (args.length === 0) for (const text of ["logged late", "printed late"]) expect(stderr).toContain(text);
    expect(stderr).not.toContain("Logging error");
  });

  test.each(["run", "read"])("finishes its work before the library's %s() returns", async (name) => {
    const box = await project(UNFINISHED_WORK);
    const script = `require(${JSON.stringify(join(ROOT, "dist/index.cjs"))}).${name}().then(() => process.exit());`;
    await box.must(process.execPath, ["-e", script]);
    expectFinished(box);
  });

  test("leaves a process that a hook started running, and the run does not wait for that", async () => {
    const waiting = "for i in $(seq 300); do test -e go && exec touch late; sleep 0.1; done";
    const box = await project(`def write(self, state): subprocess.Popen("${waiting}", shell=True)`);
    await box.succeeds();
    box.write({ go: "" });
    await until(() => box.exists("late"));
  });

  test("gets a warning if it fails on its way out", async () => {
    const box = await project("def write(self, state): atexit.register(os._exit, 3)");
    expect((await box.succeeds()).stderr).toMatch(
      /^warning: .*python.* failed after its hooks had run \(exit code 3\)/m,
    );
  });

  test("is killed by an interrupt while the run waits for it", async () => {
    const box = await project(`def write(self, state): atexit.register(self.linger)
def linger(self):
    os.symlink(f"/proc/{os.getpid()}", "python-process")
    time.sleep(60)`);
    const { child, done } = box.start(process.execPath, [join(ROOT, "bin/mxdev.js")]);
    await until(() => box.exists("python-process"));
    child.kill("SIGTERM");
    expect(await done).toMatchObject({ signal: "SIGTERM", stderr: expect.stringContaining("interrupted") });
    expect(box.exists("python-process")).toBe(false);
  });
});
