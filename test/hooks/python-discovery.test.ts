import { chmodSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { installRecordingHook, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";

const emptyProject = () => sandbox({ "mx.ini": "[settings]\n" });

describe.skipIf(lacks(tool("python")))("finding Python hooks", () => {
  test("each runs once, in the first of $VIRTUAL_ENV, .venv and venv that has it", async () => {
    const box = emptyProject();
    const hooksByFolder = { "../active": ["a"], ".venv": ["a", "b"], venv: ["b", "c"] };
    for (const [folder, names] of Object.entries(hooksByFolder)) {
      const { site } = await virtualenv(box, folder);
      for (const name of names) installRecordingHook(box, site, name);
    }
    await box.succeeds(["--strict"], { env: { VIRTUAL_ENV: box.path("../active") } });
    expect(box.active("hooks-ran")).toEqual(["a in active", "b in .venv", "c in venv"]);

    rmSync(box.path("hooks-ran"));
    await box.succeeds(["--set", "python-hooks=false"]);
    expect(box.exists("hooks-ran")).toBe(false);
  });

  test("one that `setup.py develop` installed is found", async () => {
    const box = emptyProject();
    const { site } = await virtualenv(box);
    installRecordingHook(box, box.path("../hook"), "old", "old.egg-info");
    await box.write({ [`${site}/easy-install.pth`]: `${box.path("../hook")}\n` }).succeeds();
    expect(box.active("hooks-ran")).toEqual(["old in .venv"]);
  });

  test("a release that another one hides on Python's path adds no hook", async () => {
    const box = emptyProject();
    const { site } = await virtualenv(box);
    installRecordingHook(box, site, "my_hook");
    await box
      .write({
        [`${site}/system.pth`]: `${box.path("../system")}\n`,
        "../system/My.Hook-0.1.dist-info/METADATA": "Metadata-Version: 2.1\nName: My.Hook\nVersion: 0.1\n",
        "../system/My.Hook-0.1.dist-info/entry_points.txt": "[mxdev]\nhook = my_hook:FormerName\n",
      })
      .succeeds();
    expect(box.active("hooks-ran")).toEqual(["my_hook in .venv"]);
  });

  test("an active virtualenv that borrows another's packages by code is asked for a section's hook", async () => {
    const box = sandbox({ "mx.ini": "[settings]\n[lent]\n" });
    const { site } = await virtualenv(box);
    installRecordingHook(box, box.path("../base"), "lent");
    box.write({ [`${site}/base.pth`]: `import site; site.addsitedir("${box.path("../base")}")\n` });
    await box.succeeds([], { env: { VIRTUAL_ENV: box.path(".venv") } });
    expect(box.active("hooks-ran")).toEqual(["lent in .venv"]);
  });

  test("the Python on PATH is tried for a section that no other hook owns", async () => {
    const box = emptyProject();
    installRecordingHook(box, (await virtualenv(box)).site, "near");
    installRecordingHook(box, (await virtualenv(box, "../other")).site, "far");
    box.env.PATH = `${box.path("../other/bin")}:${box.env.PATH}`;
    await box.succeeds();
    expect(box.active("hooks-ran")).toEqual(["near in .venv"]);
    await box.write({ "mx.ini": "[settings]\n[far:part]\n", "hooks-ran": "" }).succeeds();
    expect(box.active("hooks-ran")).toEqual(["near in .venv", "far in other"]);
  });

  test("no Python starts where the only hook is Python mxdev's own, whatever the configuration suggests", async () => {
    const box = sandbox({ "mx.ini": "[mxmake-env]\n" });
    const { site } = await virtualenv(box);
    rmSync(box.path(".venv/bin/python3"));
    box.write({
      ".venv/bin/python3": "#!/bin/sh\n: > started\n",
      [`${site}/mxdev-5.4.1.dist-info/entry_points.txt`]:
        "[mxdev]\nhook = mxdev.uv:Updater\n[mxdev.other]\nhook = x:X\n",
    });
    chmodSync(box.path(".venv/bin/python3"), 0o755);
    box.env.VIRTUAL_ENV = box.path(".venv");
    await box.succeeds();
    expect(box.exists("started")).toBe(false);
    await box.fails(["--set", "python-hooks=true"]);
    expect(box.exists("started")).toBe(true);
  });

  test("a virtualenv that has a hook and has lost its Python gets a warning", async () => {
    const box = emptyProject();
    installRecordingHook(box, (await virtualenv(box)).site, "a");
    rmSync(box.path(".venv/bin"), { recursive: true });
    expect((await box.succeeds()).stderr).toMatch(/^warning: \.venv: this virtualenv has no Python.*a:Hook/m);
  });
});
