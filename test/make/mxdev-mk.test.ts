import { chmodSync, readdirSync, rmSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { inFolder, publish, pythonPackage, quickPackage } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { Upstream } from "../support/upstream.js";
import { recordingMxdev } from "./support.js";

async function project(files = {}, installer = "uv") {
  const box = sandbox({
    "mx.ini": "[settings]\ninclude = etc/base.ini\n",
    "etc/base.ini": "[settings]\n",
    "requirements.txt": "-c constraints.txt\nheld\n",
    "constraints.txt": '-c "etc/nested pins.txt"\n',
    "etc/nested pins.txt": "held==1.0\n",
    Makefile: `PYTHON_PACKAGE_INSTALLER = ${installer}\nUV = ${tool("uv")}\nPRIMARY_PYTHON = ${tool("python")}
include mxdev.mk\n`,
    ...files,
  });
  await publish(
    box,
    ["1.0", "2.0"].map((version) => ({ name: "held", version })),
  );
  const { folder, calls } = recordingMxdev(box);
  box.env.PATH = `${folder}:${box.env.PATH}`;
  await box.succeeds(["init", "--make"]);
  const make = (...args) => box.must("make", args);
  /** How often `make install` ran mxdev and the installer. */
  async function install(...args) {
    const before = calls().length;
    const { stdout } = await make("install", ...args);
    return [calls().length - before, stdout.match(/pip install/g)?.length ?? 0];
  }
  const frozen = async () => (await box.must(tool("uv"), ["pip", "freeze", "--python", ".venv"])).stdout;
  return { box, make, install, frozen, calls };
}

describe.skipIf(lacks("make", tool("uv"), tool("mbake")))("mxdev.mk", () => {
  test("runs once, and again whenever an input changes, appears or goes", async () => {
    const { box, make, install, frozen } = await project();
    expect(await install()).toEqual([1, 1]);
    expect(await frozen()).toBe("held==1.0\n");
    expect((await make("install")).stdout).toContain("Nothing to be done");

    const changes = {
      "nested constraints": () => box.write({ "etc/nested pins.txt": "held>=1.0\n" }),
      "an included file": () => utimesSync(box.path("etc/base.ini"), new Date(), new Date()),
      "a new mx.local.ini": () => box.write({ "mx.local.ini": "[settings]\nversion-overrides = held==2.0\n" }),
      "a deleted mx.local.ini": () => rmSync(box.path("mx.local.ini")),
      "a deleted input": () => rmSync(box.write({ "constraints.txt": "" }).path("etc/nested pins.txt")),
      "mxdev-dirty": () => make("mxdev-dirty"),
    };
    for (const [what, change] of Object.entries(changes)) {
      await change();
      expect(await install(), what).toEqual([1, 1]);
      expect(await install(), what).toEqual([0, 0]);
    }
    expect(await frozen()).toBe("held==2.0\n");
    await make("install-dirty");
    expect(await install()).toEqual([0, 1]);
  });

  test("make -j4 runs each step once, and no target deletes a checkout", async () => {
    const { box, make, install, frozen } = await project();
    const { url } = new Upstream(box, "a", pythonPackage("a"));
    box.write({ "etc/base.ini": `[a]\nurl = ${url}\n` });
    expect(await install("-j4", "mxdev", "requirements-mxdev.txt", "constraints-mxdev.txt")).toEqual([1, 1]);
    expect(await frozen()).toContain(`-e file://${box.path("sources/a")}`);
    expect(await install("-j4")).toEqual([0, 0]);

    const targets = (await make("help")).stdout.match(/^\S+/gm);
    expect(targets.join(" ")).toBe("install install-dirty install-clean mxdev mxdev-dirty mxdev-clean help");
    box.write({ ".venv/src/by-pip/.git/HEAD": "" });
    expect((await make("install-clean")).stdout).toContain(".venv holds a checkout");
    rmSync(box.path(".venv/src"), { recursive: true });
    await make(...targets.filter((target) => /-(dirty|clean)$/.test(target)));
    expect([".venv", "requirements-mxdev.txt", "constraints-mxdev.txt"].filter((name) => box.exists(name))).toEqual([]);
    expect(box.git("sources/a", "status", "--porcelain", "--branch")).toBe("## main...origin/main");
  });

  test("with pip; an offline run does not stand in for an online one", async () => {
    const { make, install, frozen, calls } = await project({}, "pip");
    expect((await make("install", "OFFLINE=true")).stdout).toContain("pip install --no-index");
    expect(await frozen()).toContain("held==1.0\n");
    expect(await install("OFFLINE=true")).toEqual([0, 0]);
    await make("mxdev");
    expect(calls().map((call) => call.endsWith(" -o"))).toEqual([true, false]);
  });

  test.each(["pip", "uv"])(
    "with %s, it works offline, and follows a checkout that moves, changes or goes",
    async (installer) => {
      const { box, make, install } = await project({}, installer);
      const upstream = new Upstream(box, "a", { ...quickPackage("a", { buildRequires: ["held"] }), "code.txt": "old" });
      box.write({ "etc/base.ini": `[a]\nurl = ${upstream.url}\ninstall-mode = fixed\n` });
      await install();
      // The build requirement is now out of reach, as an index would be.
      await box.must("make", ["install", "OFFLINE=true"], { env: { PIP_FIND_LINKS: "" } });

      upstream.commit({ "code.txt": "new" });
      await box.succeeds();
      await install();
      expect(box.read(`.venv/lib/${readdirSync(box.path(".venv/lib"))[0]}/site-packages/code.txt`)).toBe("new");

      box.write(inFolder("sources/a", quickPackage("a", { version: "10" })));
      expect((await make("mxdev")).stdout).toContain("--depfile");
      rmSync(box.path("sources/a"), { recursive: true });
      await make("mxdev");
      expect(box.exists("sources/a/code.txt")).toBe(true);
    },
  );

  test("offline, pip applies a new pin to what a checkout needs, and leaves a package from a URL alone", async () => {
    const { box, make, frozen } = await project({}, "pip");
    await publish(
      box,
      ["1", "2"].map((version) => ({ name: "lib", version })),
    );
    const needy = new Upstream(box, "a", quickPackage("a", { dependencies: ["lib"] }));
    const other = new Upstream(box, "other", quickPackage("other"));
    box.write({
      "etc/base.ini": `[a]\nurl = ${needy.url}\n`,
      "requirements.txt": `-c lib.txt\ngit+${other.url}#egg=other\n`,
      "lib.txt": "lib==1\n",
    });
    await make("install");
    rmSync(new URL(other.url), { recursive: true });
    box.write({ "lib.txt": "lib==2\n" });
    await make("install", "OFFLINE=true");
    expect(await frozen()).toContain("lib==2\n");
  });

  test("a deleted checkout is fetched again, although it is not installed", async () => {
    const { box, make, install } = await project();
    box.write({ "etc/base.ini": `[docs]\nurl = ${new Upstream(box, "docs").url}\ninstall-mode = skip\n` });
    await install();
    box.write({ "sources/docs/new": "" });
    expect(await install()).toEqual([0, 0]);
    rmSync(box.path("sources/docs"), { recursive: true });
    await make("mxdev");
    expect(box.exists("sources/docs/.git")).toBe(true);
  });

  test("with uv, a checkout's own source that leads nowhere gives way to the release", async () => {
    const { box, install, frozen } = await project();
    const tables = '[tool.uv.sources]\nheld = {path = "sources/held"}\n';
    const upstream = new Upstream(box, "a", quickPackage("a", { dependencies: ["held"], tables }));
    box.write({ "etc/base.ini": `[a]\nurl = ${upstream.url}\n` });
    await install();
    expect(await frozen()).toContain("held==1.0\n");
  });

  test("with uv, a source that pyproject.toml overrides is still editable", async () => {
    const managed = '[project]\nname = "app"\nversion = "1"\n[tool.uv]\nmanaged = true\n';
    const { box, install, frozen } = await project({ "pyproject.toml": managed });
    const upstream = new Upstream(box, "a", quickPackage("a", { buildRequires: ["held"] }));
    box.write({
      "etc/base.ini": `[settings]\nversion-overrides = a\n[a]\nurl = ${upstream.url}\n`,
      // Only the requirements say where the build requirement is.
      "requirements.txt": `--no-index\n-f ${box.path("../wheels")}\n`,
      "../home/.config/uv/uv.toml": "no-index = true\n",
    });
    await install();
    expect(await frozen()).toMatch(/^-e .*sources\/a$/m);
  });

  test("a step that failed is not taken for done", async () => {
    const halfway = "#!/bin/sh\nmkdir -p .venv && : > .venv/pyvenv.cfg && exit 1\n";
    const { box, install } = await project({ halfway });
    chmodSync(box.path("halfway"), 0o755);
    const failing = async (...args) => {
      const { code, stderr } = await box.exec("make", ["install", ...args]);
      expect(code).toBe(2);
      return stderr;
    };
    await failing("PYTHON_PACKAGE_INSTALLER=pip", "PRIMARY_PYTHON=./halfway");
    expect(await install()).toEqual([1, 1]);

    box.write({ "etc/base.ini": "[settings]\nrequirements-out = other.txt\n" });
    for (const _ of [1, 2]) expect(await failing()).toContain("set MXDEV_REQUIREMENTS");
    expect(await install("MXDEV_REQUIREMENTS=other.txt")).toEqual([0, 1]);
  });

  test("takes the names of the outputs from the configuration, spaces included", async () => {
    const { box, install } = await project({ "etc/base.ini": "[settings]\nrequirements-out = my out/r.txt\n" });
    expect(await install()).toEqual([1, 1]);
    expect(await install()).toEqual([0, 0]);
    expect(box.active("my out/r.txt")).toContain("held");
  });

  test.each([["format", "--check"], ["validate"]])("mbake %s accepts it", async (...args) => {
    const box = sandbox();
    await box.succeeds(["init", "--make"]);
    expect(await box.exec(tool("mbake"), [...args, "mxdev.mk"])).toMatchObject({ code: 0 });
  });
});
