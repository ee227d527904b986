import { createRequire } from "node:module";
import nock from "nock";
import { expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "./support/programs.js";
import { withSources } from "./support/project.js";
import { sandbox } from "./support/sandbox.js";

const library = createRequire(`${ROOT}/`)("mxdev");

/** The library runs in this process, which has to take on the sandbox's environment. */
function enter(box) {
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  return box;
}

test("it exports little", () => {
  expect(Object.keys(library).sort()).toEqual(["MxdevError", "read", "run"]);
});

test("read gives the state and changes nothing; run tells what it did", async () => {
  const box = enter(sandbox({ "requirements.txt": "a==1\n" }));
  withSources(box, ["a"], { settings: "ignore = b" });
  const state = await library.read({ directory: box.project, set: [{ section: "a", key: "extras", value: "test" }] });
  expect(state.configuration.packages.a).toMatchObject({ name: "a", path: "sources/a", extras: "test" });
  expect(state.requirements).toContain("# a==1 -> mxdev disabled (source)");
  expect(box.exists("sources")).toBe(false);

  const codes = [];
  const result = await library.run({ directory: box.project, onLog: ({ code }) => codes.push(code) });
  expect(result).toMatchObject({
    sources: [{ name: "a", action: "cloned" }],
    files: [{ path: "requirements-mxdev.txt", before: undefined, after: box.read("requirements-mxdev.txt") }],
    warnings: [{ code: "unknown-key" }],
  });
  expect(codes).toContain("source-cloned");
});

test("an expected failure is an MxdevError with a code and a place", async () => {
  const box = enter(sandbox({ "mx.ini": "[settings]\n[a]\n", "mx.local.ini": "[settings]\npython-hooks = false\n" }));
  const failure = await library.run({ directory: box.project }).catch((error) => error);
  expect(failure).toBeInstanceOf(library.MxdevError);
  expect(failure).toMatchObject({ code: "missing-url", problems: [{ place: { file: "mx.ini", line: 2 } }] });
});

test("hooks run in the caller's process, where its HTTP mocks apply", async () => {
  const box = enter(
    sandbox({
      "mx.ini": "[settings]\nhooks = ./advisories.mjs\n",
      "advisories.mjs": `export default { namespace: "advisories", async read({ constraints }) {
        return { constraints: [...constraints, await (await fetch("https://advisories.invalid/floor")).text()] } } };`,
    }),
  );
  const service = nock("https://advisories.invalid").get("/floor").reply(200, "urllib3>=2.2.2");
  await library.run({ directory: box.project });
  expect([service.isDone(), box.active("constraints-mxdev.txt")]).toEqual([true, ["urllib3>=2.2.2"]]);
});
