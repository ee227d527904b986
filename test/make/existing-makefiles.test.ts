import { readdirSync, rmSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { publish, pythonPackage, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { recordingMxdev } from "./support.js";

const mxmakeConfiguration = (url) => `[settings]
mxmake-templates =
    run-tests
    run-coverage
    pip-conf
mxmake-test-path = tests
mxmake-test-runner-args = -k "a and b" # stays

[mxmake-env]
HOME_OF = \${settings:directory}/var
Mixed_Case = "quoted"

[mxmake-run-tests]
environment = env

[mxmake-run-coverage]
environment = env

[mxmake-pip-conf]
find-links =
    file:///one
    file:///two

[zed]
url = ${url}
mxmake-test-path =
    src
    # not this
    tests/
mxmake-source-path = src/zed
mxmake-omit-path = src/zed/tests

[abc]
url = ${url}
target = ./elsewhere/
install-mode = skip
mxmake-test-path = .
`;

describe.skipIf(lacks("make", tool("mxmake"), tool("uv")))("existing Makefiles", () => {
  test("mxmake's completes with ours selected, and its hook writes the same files as under Python mxdev", async () => {
    const box = sandbox({ "preseed.yaml": "topics:\n  core:\n    sources:\n    packages:\n", "requirements.txt": "" });
    const { folder, calls } = recordingMxdev(box);
    box.write({
      "mx.ini": mxmakeConfiguration(new Upstream(box, "zed", pythonPackage("zed")).url),
      "include.mk": `export PATH:=${folder}:$(PATH)\n`,
    });
    await box.must(tool("mxmake"), ["init", "--preseeds", "preseed.yaml"]);
    const { stderr } = await box.must("make", ["install", `PRIMARY_PYTHON=${tool("python")}`]);
    expect(calls()).toEqual(["-f -c mx.ini", "-n -c mx.ini"]);
    expect(stderr).not.toMatch(/^warning: /m);
    expect(box.read(".mxmake/files/installed.txt")).toContain("zed");

    const written = () =>
      readdirSync(box.path(".mxmake/files"))
        .filter((name) => name !== "installed.txt")
        .map((name) => [name, statSync(box.path(".mxmake/files", name)).mode, box.read(`.mxmake/files/${name}`)]);
    const underOurs = written();
    expect(underOurs.map(([name]) => name)).toEqual(["pip.conf", "run-coverage.sh", "run-tests.sh"]);
    rmSync(box.path(".mxmake/files"), { recursive: true });
    await box.must(box.path(".venv/bin/mxdev"), ["-n", "-c", "mx.ini"]);
    expect(underOurs).toEqual(written());

    await box.must(tool("uv"), ["pip", "uninstall", "--python", ".venv", "mxdev"]);
    rmSync(box.path(".mxmake/files"), { recursive: true });
    await box.succeeds(["-n", "--strict"], { env: { VIRTUAL_ENV: box.path(".venv") } });
    expect(written(), "without the Python package mxdev").toEqual(underOurs);
  });

  test("the early Plone workflow: sources.ini, requirements-dev.txt, -e .[test] and a doubled slash", async () => {
    const box = sandbox(pythonPackage("site", { dependencies: ["addon"], extras: { test: ["runner"] } }));
    await publish(box, [
      { name: "addon", version: "1.0" },
      ...["1.0", "2.0"].map((version) => ({ name: "runner", version })),
    ]);
    const base = new Upstream(box, "addon", pythonPackage("addon")).url.replace("addon.git", "");
    const host = await serve({ "/constraints.txt": "addon==1.0\nrunner==1.0\n" });
    const venv = await virtualenv(box);
    box.env.PATH = `${recordingMxdev(box).folder}:${box.env.PATH}`;
    box.write({
      Makefile: `install: requirements-dev.txt\n\t${tool("pip")} --python ${venv.python} install -r requirements-dev.txt
requirements-dev.txt: sources.ini requirements.txt\n\tmxdev -c sources.ini\n`,
      "sources.ini": `[settings]\nrequirements-out = requirements-dev.txt\nbase = ${base}
[addon]\nurl = \${settings:base}/addon.git\n`,
      "requirements.txt": `-c ${host.url}/constraints.txt\n-e .[test]\n`,
    });
    await box.must("make", ["install"]);
    expect(await venv.installed()).toEqual({
      site: { version: "9.0.dev0", editable: box.project },
      addon: { version: "9.0.dev0", editable: box.path("sources/addon") },
      runner: { version: "1.0" },
    });
    await box.must("make", ["--question", "requirements-dev.txt"]);
  });
});
