// What `check` says about checkouts and conflicts, and what `--fix` does to the configuration.
import { describe, expect, test } from "vitest";
import { inFolder, quickPackage } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { checked, packageSource } from "./support.js";

describe("a checkout", () => {
  test("that is named otherwise than its section has its real pins disabled, with a warning", async () => {
    const box = sandbox({ "requirements.txt": "-c pins.txt\nreal_name==1\n", "pins.txt": "Real.Name==1\nother==1\n" });
    box.write({ "mx.ini": packageSource(box, "real-name", { format: "setup.py" }, "repo") });
    expect((await box.succeeds()).stderr).toContain("[repo] holds the package real-name");
    expect(box.active("constraints-mxdev.txt")).toEqual(["other==1"]);
    expect(box.active("requirements-mxdev.txt")).toEqual(["-c constraints-mxdev.txt", "-e ./sources/repo"]);
  });

  test("that is named otherwise leaves the pins of the package that has its section's name", async () => {
    const box = sandbox({ "requirements.txt": "-c pins.txt\n", "pins.txt": "repo[x]==1  # why\nheld==1\n" });
    const sections = [
      packageSource(box, "a", { dependencies: ["repo>=2"] }, "repo"),
      packageSource(box, "b", {}, "held"),
    ];
    box.write({ "mx.ini": `[settings]\nversion-overrides = held==2\n${sections.join("")}` });
    expect((await checked(box)).codes).toEqual(["misnamed-source", "misnamed-source", "excluded-pin"]);
    expect(box.active("constraints-mxdev.txt").map((line) => line.split(" ")[0])).toEqual(["repo==1", "held==2"]);
  });

  test("whose pyproject.toml only configures tools is no Python project", async () => {
    const box = sandbox({ "mx.ini": "[a]\nvcs = fs\nurl = a\n", "sources/a/pyproject.toml": "[tool.ruff]\n" });
    expect((await checked(box)).codes).toEqual(["no-python-project"]);
  });

  test.each(["pyproject.toml", "setup.py", "setup.cfg"])(
    "with an invalid dependency in %s fails check",
    async (format) => {
      const box = sandbox();
      box.write({ "mx.ini": packageSource(box, "a", { format, dependencies: ["lib=2", "own @ {root:uri}/a b"] }) });
      expect((await checked(box)).problems).toMatchObject([
        {
          code: "invalid-dependency",
          message: expect.stringContaining("lib=2"),
          place: { file: `sources/a/${format}` },
        },
      ]);
    },
  );

  test("whose extras are computed still has its plain dependencies judged", async () => {
    const box = sandbox({
      "mx.ini": "[a]\nvcs = fs\nurl = a\n",
      "sources/a/setup.py":
        'from setuptools import setup\nsetup(name="a", install_requires=["lib>=2"], extras_require=load())\n',
      "requirements.txt": "lib==1\n",
    });
    expect(await checked(box)).toMatchObject({ codes: ["excluded-pin"], notes: [{ code: "not-judged" }] });
  });

  test("conflicts with an archive or another folder that holds its package", async () => {
    const box = sandbox({ "requirements.txt": "-e ./copy\n", ...inFolder("copy", quickPackage("c")) });
    const dependencies = ["b @ file:///wheels/b-9-py3-none-any.whl"];
    box.write({
      "mx.ini": packageSource(box, "a", { dependencies }) + packageSource(box, "b") + packageSource(box, "c"),
    });
    expect((await checked(box)).problems.map(({ message }) => message).sort()).toEqual([
      expect.stringMatching(/^a needs b @ .*, but b 9 is installed from sources\/b$/),
      "c 9 is installed from sources/c, but c 9 is installed from copy",
    ]);
  });

  test("without a project, without its subdirectory, or without the tags for its version fails check", async () => {
    const box = sandbox();
    const plain = new Upstream(box, "plain");
    const tagged = new Upstream(box, "tagged", {
      "pyproject.toml": '[project]\nname = "tagged"\ndynamic = ["version"]\n[tool.setuptools_scm]\n',
    });
    tagged.git("tag", "1.0");
    tagged.commit();
    const ini = (depth) => `[plain]\nurl = ${plain.url}\n[deep]\nurl = ${plain.url}\nsubdirectory = gone
[skipped]\nurl = ${plain.url}\ninstall-mode = skip\n[tagged]\nurl = ${tagged.url}\ndepth = ${depth}\n`;
    const { codes } = await checked(box.write({ "mx.ini": ini(1) }));
    expect(codes.sort()).toEqual(["missing-subdirectory", "no-python-project", "shallow-version"]);
    expect((await checked(box.write({ "mx.ini": ini(0) }))).codes).not.toContain("shallow-version");
  });

  test("whose setup.py computes its values is not run, and check says what it could not judge", async () => {
    const script = 'from setuptools import setup\nopen("ran", "w")\nsetup(name="a", install_requires=load())\n';
    const box = sandbox({ "mx.ini": "[a]\nvcs = fs\nurl = a\n", "sources/a/setup.py": script });
    const { code, notes } = await checked(box);
    expect([code, box.exists("ran"), box.exists("sources/a/ran")]).toEqual([0, false, false]);
    expect(notes).toMatchObject([{ code: "not-judged", message: expect.stringContaining("the dependencies of a") }]);
  });

  test("that excludes the virtualenv's Python fails check", async () => {
    const box = sandbox({ ".venv/pyvenv.cfg": "version = 3.9.2\n", ".venv/bin/python": "" });
    box.write({ "mx.ini": packageSource(box, "a", { python: ">=3.10" }) });
    expect((await checked(box)).codes).toEqual(["excluded-python"]);
  });
});

test("a conflict on another platform is a note, and passes --strict", async () => {
  const box = sandbox({ "requirements.txt": "-c pins.txt\n", "pins.txt": "lib==1\n" });
  box.write({ "mx.ini": packageSource(box, "a", { dependencies: ['lib>=2; sys_platform == "win32"'] }) });
  await box.succeeds(["--strict"]);
  expect(await checked(box)).toMatchObject({ code: 0, notes: [{ code: "excluded-pin" }] });
  expect((await checked(box)).notes[0].details).toEqual(['This fails only where sys_platform == "win32".']);
});

test("the main package's pin is disabled in both files, and its extras are judged", async () => {
  const box = sandbox({
    ...quickPackage("app", { format: "setup.py", extras: { test: ["lib>=2"], docs: ["other>=2"] } }),
    "mx.ini": "[settings]\nmain-package = -e .[test]\n",
    "requirements.txt": "-c pins.txt\napp==1\n",
    "pins.txt": "app==1\nlib==1\nother==1\n",
  });
  expect((await checked(box)).problems).toMatchObject([{ code: "excluded-pin", override: "lib>=2" }]);
  expect([...box.active("requirements-mxdev.txt"), ...box.active("constraints-mxdev.txt")]).not.toContain("app==1");
});

test.each(["lib[x] @ file://HERE/lib", "-e file:lib#egg=lib[x]", "lib[x] @ file://HERE#subdirectory=lib"])(
  "the folder of %s is judged like one without a name",
  async (line) => {
    const box = sandbox({ "mx.ini": "", ...inFolder("lib", quickPackage("lib", { extras: { x: ["dep>=2"] } })) });
    box.write({ "requirements.txt": `dep==1\n${line.replace("HERE", box.path("."))}\n` });
    expect((await checked(box)).problems).toMatchObject([{ code: "excluded-pin", override: "dep>=2" }]);
  },
);

test("a main package or a folder that holds no project is a note", async () => {
  const box = sandbox({ "mx.ini": "[settings]\nmain-package = -e .\n", "requirements.txt": "-e ./gone[test]\n" });
  expect((await checked(box)).notes.map(({ message }) => message)).toEqual([
    expect.stringContaining('"-e ." leads to no Python project'),
    expect.stringContaining('"-e ./gone[test]" leads to no Python project'),
  ]);
});

describe("check --fix", () => {
  const conflicting = (files) =>
    sandbox({
      ...inFolder("sources/a", quickPackage("a", { dependencies: ["lib>=2"] })),
      "requirements.txt": "-c pins.txt\n",
      "pins.txt": "lib==1\n",
      ...files,
    });
  const SOURCE = "[a]\nvcs = fs\nurl = a\n";

  test("adds the override with its reason, and keeps every other byte", async () => {
    const [before, after] = ["; mine\r\n[settings]\r\nversion-overrides:\r\n\tkept==1\r\n", `\r\n${SOURCE}`];
    const box = conflicting({ "mx.ini": before + after.replace(/(?<!\r)\n/g, "\r\n") });
    const original = box.read("mx.ini");
    expect((await box.succeeds(["check", "--fix"])).stdout).toContain("Added to version-overrides in mx.ini: lib>=2");
    const added = "\t# a needs lib>=2, but pins.txt:1 pins it to 1\r\n\tlib>=2\r\n";
    expect(box.read("mx.ini")).toBe(original.replace(before, before + added));
    expect(await checked(box, "--fix")).toMatchObject({ code: 0 });
    expect(box.active("constraints-mxdev.txt")).toEqual(["kept==1", "lib>=2"]);
  });

  test("edits the included file whose overrides apply, so that none is lost", async () => {
    const ini = `[settings]\ninclude = base.ini\n${SOURCE}`;
    const box = conflicting({ "mx.ini": ini, "base.ini": "[settings]\nversion-overrides = kept==1\n" });
    await box.succeeds(["check", "--fix"]);
    await box.succeeds(["--strict"]);
    expect([box.read("mx.ini"), box.active("constraints-mxdev.txt")]).toEqual([ini, ["kept==1", "lib>=2"]]);
  });

  test("changes nothing if the overrides come from a remote file or from --set", async () => {
    const host = await serve({ "/base.ini": "[settings]\nversion-overrides = kept==1\n" });
    const ini = `[settings]\ninclude = ${host.url}/base.ini\n${SOURCE}`;
    const box = conflicting({ "mx.ini": ini });
    for (const flags of [[], ["--set", "version-overrides=other==1"]]) {
      expect((await checked(box, "--fix", ...flags)).codes).toEqual(["excluded-pin", "cannot-fix"]);
      expect(box.read("mx.ini")).toBe(ini);
    }
  });

  test("neither prints nor writes the credentials in a dependency's URL", async () => {
    const dependencies = ["lib @ https://me:s3cret@host.invalid/lib-2-py3-none-any.whl"];
    const box = conflicting({ "mx.ini": SOURCE, ...inFolder("sources/a", quickPackage("a", { dependencies })) });
    expect(JSON.stringify([await checked(box), await checked(box, "--fix")])).not.toContain("s3cret");
    expect(box.read("mx.ini")).toMatch(/^ +lib$/m);
    expect(box.read("mx.ini")).not.toContain("s3cret");
  });

  test("leaves to the user what has no single answer", async () => {
    const box = conflicting({ "mx.ini": SOURCE, "pins.txt": "lib==1\ntwice==1\ntwice==2\n" });
    expect(await checked(box, "--fix")).toMatchObject({
      code: 1,
      fixed: [{ file: "mx.ini", lines: ["lib>=2"] }],
      codes: ["conflicting-pins"],
    });
    expect(box.read("mx.ini")).not.toContain("twice");
  });
});
