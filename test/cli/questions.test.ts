import { describe, expect, test } from "vitest";
import { lacks, tool } from "../support/programs.js";
import { snapshot, withSources } from "../support/project.js";
import { publish, pythonPackage, virtualenv } from "../support/python.js";
import { sandbox } from "../support/sandbox.js";
import { gitBackend, serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";

describe("status", () => {
  test("puts what needs attention first, asks no host, and changes nothing", async () => {
    const box = sandbox();
    const host = await serve(gitBackend(box));
    const names = ["fine", "behind", "fork", "switched", "working", "folder", "gone"];
    const [, behind] = withSources(box, [...names, "dropped"], { url: (_, name) => `${host.url}/${name}.git` });
    await box.succeeds();
    await box.succeeds(["status", "--exit-code"]);
    behind.commit();
    await box.must("git", ["fetch"], { cwd: "sources/behind" });
    box.git("sources/fork", "remote", "set-url", "origin", "https://fork.invalid/x.git");
    box.git("sources/switched", "switch", "--create", "mine");
    box.git("sources/working", "commit", "--allow-empty", "--message=mine");
    box.write({ "sources/working/README.txt": "mine" });
    await box.must("rm", ["-rf", "sources/gone", "sources/folder/.git"]);
    const [before, requests] = [snapshot(box.project), host.requests.length];

    const args = ["status", "--set", "dropped:use=false"];
    expect((await box.succeeds(args)).stdout.replace(/\b[0-9a-f]{7}\b/g, "1234567")).toMatchInlineSnapshot(`
      "SOURCE           STATE           CONFIGURED  ACTUAL        NOTES
      gone             missing         (default)                 sources/gone
      folder           not a checkout  (default)                 sources/folder
      working          local work      (default)   main 1234567  1 changed file, 1 unpushed commit, 1 ahead
      switched         other ref       (default)   mine 1234567  a run skips it
      fork             other url       (default)   main 1234567  origin is https://fork.invalid/x.git
      behind           behind          (default)   main 1234567  1 behind
      sources/dropped  unclaimed
      fine             ok              (default)   main 1234567
      7 sources: 1 missing, 1 not a checkout, 1 local work, 1 other ref, 1 other url, 1 behind, 1 ok; 1 unclaimed checkout
      "
    `);
    const { sources, unclaimed } = JSON.parse((await box.succeeds([...args, "--json"])).stdout);
    expect(unclaimed).toEqual(["sources/dropped"]);
    expect(sources.find(({ name }) => name === "working")).toEqual({
      name: "working",
      path: "sources/working",
      vcs: "git",
      state: "local-work",
      configured: { url: `${host.url}/working.git`, ref: null },
      actual: {
        url: `${host.url}/working.git`,
        branch: "main",
        revision: box.git("sources/working", "rev-parse", "HEAD"),
      },
      refDiffers: false,
      urlDiffers: false,
      localWork: ["1 changed file", "1 unpushed commit"],
      ahead: 1,
      behind: 0,
      remark: null,
    });
    const codes = [];
    for (const name of names) codes.push((await box.mxdev(["status", "--exit-code", name])).code);
    expect(codes).toEqual([0, 0, 1, 1, 1, 1, 1]);
    expect(await box.fails(["status", "wroking"])).toContain('Did you mean "working"?');
    expect([snapshot(box.project), host.requests.length]).toEqual([before, requests]);
  });
});

describe("why", () => {
  test("gives each mention with its chain, and says which line decides", async () => {
    const host = await serve({
      "/c.txt": "# release\n-c base.txt\n",
      "/base.txt": "Zope.Interface==7.0\nheld==1\nsrc==1\n",
    });
    const box = sandbox({
      "mx.ini": "[settings]\nversion-overrides =\n  zope.interface==7.2\n  src==2\n[src]\nurl = u\n",
      "requirements.txt": `zope-interface\n-c ${host.url}/c.txt\n`,
    });
    expect((await box.succeeds(["why", "zope_interface"])).stdout.replaceAll(host.url, "HOST")).toMatchInlineSnapshot(`
      "zope_interface is overridden: zope.interface==7.2

      decides   zope.interface==7.2  (override)
                at mx.ini:3

      disabled  zope-interface  (requirement)
                at requirements.txt:1
                because of the version override at mx.ini:3

      disabled  Zope.Interface==7.0  (constraint)
                at HOST/base.txt:1
                from HOST/c.txt:2
                from requirements.txt:2
                because of the override at mx.ini:3
      "
    `);
    const json = async (name) => JSON.parse((await box.succeeds(["why", name, "--json", "-o"])).stdout);
    expect(await json("held")).toEqual({
      name: "held",
      outcome: "held to held==1",
      mentions: [
        {
          kind: "constraint",
          text: "held==1",
          place: { file: `${host.url}/base.txt`, line: 2 },
          via: [
            { file: "requirements.txt", line: 2 },
            { file: `${host.url}/c.txt`, line: 2 },
          ],
          effect: "decides",
          reason: null,
        },
      ],
    });
    expect((await json("src")).mentions.map(({ kind, effect, reason }) => [kind, effect, reason])).toEqual([
      ["source", "decides", null],
      ["override", "disabled", "the source at mx.ini:5"],
      ["constraint", "disabled", "the source at mx.ini:5"],
    ]);
    expect(await box.fails(["why", "helt"])).toContain('Did you mean "held"?');
    expect(box.exists("requirements-mxdev.txt")).toBe(false);
  });
});

describe("check", () => {
  test("finds configuration warnings and outdated outputs, and writes nothing", async () => {
    const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": "a\n" });
    await box.succeeds();
    expect(await box.succeeds(["check"])).toMatchObject({ stdout: "No problems.\n", stderr: "" });
    box.write({ "mx.ini": "[settings]\nignore = a\n", "requirements.txt": "b\n" });
    const before = snapshot(box.project);
    const { code, stdout } = await box.mxdev(["check", "--json"]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toEqual({
      ok: false,
      problems: [
        {
          code: "unknown-key",
          message: expect.any(String),
          place: { file: "mx.ini", line: 2 },
          details: [],
          hint: 'Did you mean "ignores"?',
          override: null,
        },
        expect.objectContaining({ code: "outdated-output", place: { file: "requirements-mxdev.txt" } }),
      ],
    });
    expect(snapshot(box.project)).toEqual(before);
  });

  test.skipIf(lacks(tool("pip")))("prints the lines that let real pip resolve where it failed", async () => {
    const box = sandbox();
    await publish(
      box,
      ["twice", "needed"].flatMap((name) => ["1.0", "2.0"].map((version) => ({ name, version }))),
    );
    const source = new Upstream(
      box,
      "src",
      pythonPackage("src", { dependencies: ["needed>=2", "twice", 'old>=2; python_version < "3"'] }),
    );
    box.write({
      "mx.ini": `[src]\nurl = ${source.url}\n`,
      "requirements.txt": "-c constraints.txt\ntwice==2.0\n",
      "constraints.txt": "needed==1.0\ntwice==1.0\nold==1\n",
    });
    expect((await box.succeeds()).stderr).toContain("src needs needed>=2, but constraints.txt:1 pins it to 1.0");
    const venv = await virtualenv(box);
    const install = () => venv.pip("install", "--dry-run", "-r", "requirements-mxdev.txt");
    expect((await install()).stderr).toContain("ResolutionImpossible");

    const { code, stdout } = await box.mxdev(["check"]);
    const lines = [...stdout.matchAll(/version-overrides in \[settings\]: (.*)/g)].map(([, line]) => line);
    expect([code, lines]).toEqual([1, ["twice==2.0", "needed>=2"]]);
    expect(JSON.parse((await box.mxdev(["check", "--json"])).stdout).problems.map(({ override }) => override)).toEqual(
      lines,
    );
    box.write({ "mx.ini": `${box.read("mx.ini")}[settings]\nversion-overrides =\n  ${lines.join("\n  ")}\n` });
    await box.succeeds(["--strict"]);
    expect((await install()).stdout).toContain("Would install needed-2.0 src-9.0.dev0 twice-2.0");
    await box.succeeds(["check"]);
  });
});

describe("--dry-run", () => {
  test("prints the plan, and a diff that turns each file into what the next run writes", async () => {
    const box = sandbox({ "requirements.txt": "-c constraints.txt\n", "constraints.txt": "a==1\nb==1\nc==1\n" });
    withSources(box, ["a", "b"]);
    await box.succeeds(["--set", "b:use=false"]);
    const before = snapshot(box.project);
    const { stdout } = await box.succeeds(["--dry-run"]);
    expect(snapshot(box.project)).toEqual(before);
    expect(stdout).toMatch(/^would clone b: main \(\w{7}\)\n/);
    await box.must("git", ["apply", "-p0"], { input: stdout });
    const predicted = [box.read("requirements-mxdev.txt"), box.read("constraints-mxdev.txt")];
    await box.succeeds();
    expect([box.read("requirements-mxdev.txt"), box.read("constraints-mxdev.txt")]).toEqual(predicted);
    expect(box.active("constraints-mxdev.txt")).toEqual(["c==1"]);
  });
});
