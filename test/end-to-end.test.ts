import { describe, expect, test } from "vitest";
import { lacks, tool } from "./support/programs.js";
import { publish, pythonPackage, virtualenv } from "./support/python.js";
import { sandbox } from "./support/sandbox.js";
import { serve } from "./support/server.js";
import { Upstream } from "./support/upstream.js";

const releases = (name, ...versions) => versions.map((version) => ({ name, version }));

describe.skipIf(lacks(tool("pip"), tool("uv")))("with a real installer", () => {
  test("pip installs the checkout, the override and the other pins; offline gives the same files", async () => {
    const box = sandbox();
    await publish(box, [
      ...releases("acme-core", "1.0"),
      ...releases("bumped", "1.0", "2.0", "3.0"),
      ...releases("held", "1.0", "2.0"),
    ]);
    const core = new Upstream(box, "core", pythonPackage("acme-core", { dependencies: ["bumped", "held"] }));
    const host = await serve({
      "/release/constraints.txt": "-c ../base/constraints.txt\nAcme_Core==1.0\n",
      "/base/constraints.txt": "bumped==1.0\nheld==1.0\n",
    });
    box.write({
      "mx.ini": `[settings]\nversion-overrides = bumped==2.0\n[acme.core]\nurl = ${core.url}\n`,
      "requirements.txt": `-c ${host.url}/release/constraints.txt\nacme-core\n`,
    });

    const { stdout, stderr } = await box.succeeds(["-c", "mx.ini"]);
    expect(stdout).toBe("");
    expect(stderr).toContain("pip install -r requirements-mxdev.txt");
    const venv = await virtualenv(box);
    expect(await venv.pip("install", "-r", "requirements-mxdev.txt")).toMatchObject({ code: 0 });
    expect(await venv.installed()).toEqual({
      "acme-core": { version: "9.0.dev0", editable: box.path("sources/acme.core") },
      bumped: { version: "2.0" },
      held: { version: "1.0" },
    });

    const outputs = () => [box.read("requirements-mxdev.txt"), box.read("constraints-mxdev.txt")];
    const online = outputs();
    host.stop();
    box.write({ "requirements-mxdev.txt": "", "constraints-mxdev.txt": "" });
    await box.succeeds(["-o"]);
    expect(outputs()).toEqual(online);
  });

  test.each(["pip", "uv"])("%s reads paths with spaces and accents, extras and moved find-links", async (installer) => {
    const box = sandbox();
    await publish(box, [
      ...releases("extra-one", "1.0", "2.0"),
      ...releases("extra-two", "1.0"),
      ...releases("linked", "1.0"),
    ]);
    box.write({ "deps/my wheels/.keep": "" });
    await box.must("mv", ["../wheels/linked-1.0-py3-none-any.whl", "deps/my wheels/"]);
    const inside = new Upstream(
      box,
      "inside",
      pythonPackage("inside", { extras: { one: ["extra-one"], two: ["extra-two"] } }),
    );
    const [outside, fixed] = ["outside", "fixed"].map((name) => new Upstream(box, name, pythonPackage(name)));
    box.write({
      "mx.ini": `[settings]\ndefault-target = my sources é\nrequirements-out = out/r.txt\nconstraints-out = out put/c.txt
[inside]\nurl = ${inside.url}\nextras = one\n[fixed]\nurl = ${fixed.url}\ninstall-mode = fixed
[outside]\nurl = ${outside.url}\ntarget = ${box.root}/else where\n`,
      "requirements.txt": "-r deps/base.txt\ninside[two]==1.0\n",
      "deps/base.txt": '-f "my wheels"\n-c pins.txt\nlinked\n',
      "deps/pins.txt": "extra-one[refused]==1.0\n",
    });
    await box.succeeds();
    const venv = await virtualenv(box);
    expect(await venv[installer]("install", "-r", "out/r.txt")).toMatchObject({ code: 0 });
    expect(await venv.installed()).toEqual({
      inside: { version: "9.0.dev0", editable: box.path("my sources é/inside") },
      outside: { version: "9.0.dev0", editable: `${box.root}/else where/outside` },
      fixed: { version: "9.0.dev0" },
      "extra-one": { version: "1.0" },
      "extra-two": { version: "1.0" },
      linked: { version: "1.0" },
    });
  });
});
