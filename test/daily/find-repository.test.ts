import { writeFileSync } from "node:fs";
import { strToU8, zipSync } from "fflate";
import { createTarGzip } from "nanotar";
import { expect, test } from "vitest";
import { parseMetadata } from "../../src/releases/metadata.js";
import { repositoriesIn } from "../../src/releases/repository-urls.js";
import { findVersionTag } from "../../src/use/pinned-version.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { Upstream } from "../support/upstream.js";
import { addRequest, headOf, packageUpstream, pyproject } from "./support.js";

const INSTALLED = ".venv/lib/python3.12/site-packages/my_lib-1.4.dist-info/METADATA";
const metadata = (url, version = "1.4") => `Name: my.lib\nVersion: ${version}\nProject-URL: Source, ${url}\n\nText\n`;

function project() {
  const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": "my.lib==1.4\n" });
  Object.assign(box.env, { PIP_NO_INDEX: undefined, PIP_FIND_LINKS: undefined });
  const upstream = packageUpstream(box, "my.lib");
  upstream.git("tag", "v1.4");
  const release = upstream.git("rev-parse", "HEAD");
  upstream.commit();
  return { box, upstream, release };
}

test("the virtualenv's metadata comes first, and the checkout starts at the pinned version's tag", async () => {
  const { box, upstream, release } = project();
  const index = await serve({});
  box.write({ [INSTALLED]: metadata(upstream.url) });
  const { stderr } = await box.succeeds(["use", "my.lib"], { env: { PIP_INDEX_URL: index.url } });
  expect(stderr).toContain(`Found ${upstream.url} in the metadata of my.lib in .venv`);
  expect(box.read("mx.local.ini")).toBe(`[my.lib]\nurl = ${upstream.url}\nrev = v1.4\nuse = true\n`);
  expect([headOf(box, "my.lib"), index.requests]).toEqual([release, []]);
});

const INDEXES = {
  "pip's variable, with a wheel": (box, url) => Object.assign(box.env, { PIP_INDEX_URL: `${url}/wheel` }),
  "pip.conf, with an sdist": (box, url) => {
    box.env.PIP_CONFIG_FILE = box.path("pip.conf");
    box.write({ "pip.conf": `[global]\nindex-url = ${url}/none\n[install]\nindex_url = ${url}/sdist\n` });
  },
  "the requirements, with a login": (box, url) =>
    box.write({ "requirements.txt": `-i ${url.replace("//", "//me:hunter22@")}/private\nmy.lib==1.4\n` }),
  "uv's settings, with JSON and separate metadata": (box, url) =>
    box.write({ "pyproject.toml": `[[tool.uv.index]]\nurl = "${url}/json"\ndefault = true\n` }),
};

test.each(Object.keys(INDEXES))("the index comes from %s", async (kind) => {
  const { box, upstream, release } = project();
  const wheel = Buffer.from(zipSync({ "my_lib-1.4.dist-info/METADATA": strToU8(metadata(upstream.url)) }));
  const page = (folder) =>
    `<a href="${folder}/my_lib-2.0-py3-none-any.whl">x</a><a href="${folder}/my_lib-1.4-py3-none-any.whl#sha256=0">x</a>`;
  const withLogin = (body) => (request, response) =>
    response.writeHead(request.headers.authorization ? 200 : 401).end(body);
  const index = await serve({
    "/wheel/my-lib/": page("/files"),
    "/files/my_lib-1.4-py3-none-any.whl": wheel,
    "/private/my-lib/": withLogin(page("..")),
    "/private/my_lib-1.4-py3-none-any.whl": withLogin(wheel),
    "/sdist/my-lib/": '<a href="/my.lib-1.4.tar.gz">x</a>',
    "/my.lib-1.4.tar.gz": Buffer.from(
      await createTarGzip([{ name: "my.lib-1.4/PKG-INFO", data: metadata(upstream.url) }]),
    ),
    "/json/my-lib/": JSON.stringify({ files: [{ url: "/my_lib-1.4-py3-none-any.whl", "core-metadata": true }] }),
    "/my_lib-1.4-py3-none-any.whl.metadata": metadata(upstream.url),
  });
  INDEXES[kind](box, index.url);
  expect((await box.succeeds(["use", "-v", "my.lib"])).stderr).not.toContain("hunter22");
  expect(headOf(box, "my.lib")).toBe(release);
});

test("if the pinned release names no repository, the newest one does", async () => {
  const { box, upstream, release } = project();
  const wheel = (text) => zipSync({ "my_lib.dist-info/METADATA": strToU8(text) });
  box.write({
    "wheels/my_lib-1.4-py3-none-any.whl": wheel("Name: my.lib\nVersion: 1.4\n"),
    "wheels/my_lib-2.0-py3-none-any.whl": wheel(metadata(upstream.url, "2.0")),
  });
  await box.succeeds(["use", "my.lib"], { env: { PIP_NO_INDEX: "1", PIP_FIND_LINKS: "wheels" } });
  expect(headOf(box, "my.lib")).toBe(release);
});

test("a folder of wheels may also hold a file whose name is not UTF-8", async () => {
  const { box, upstream, release } = project();
  const wheel = zipSync({ "my_lib.dist-info/METADATA": strToU8(metadata(upstream.url)) });
  box.write({ "wheels/my_lib-1.4-py3-none-any.whl": wheel });
  writeFileSync(Buffer.from(box.path("wheels/café.txt"), "latin1"), "");
  await box.succeeds(["use", "my.lib"], { env: { PIP_NO_INDEX: "1", PIP_FIND_LINKS: "wheels" } });
  expect(headOf(box, "my.lib")).toBe(release);
});

test("a repository that holds another package is refused, and nothing is left behind", async () => {
  const { box } = project();
  const other = packageUpstream(box, "other");
  const index = await serve({});
  box.write({ [INSTALLED]: metadata(other.url) });
  const said = await box.fails(["use", "my.lib"], { env: { PIP_INDEX_URL: index.url } });
  expect(said).toMatch(/holds other, and not my.lib\n.*has no release of my.lib\n.*--url URL/);
  expect(await box.fails(["use", "my.lib", "--url", other.url])).toContain("holds other, and not my.lib");
  expect(await box.fails(["use", "my.lob"])).toContain('Did you mean "my.lib"?');
  expect([box.exists("sources"), box.exists("mx.local.ini")]).toEqual([false, false]);
});

test("so is a checkout of another package that already lies at the new source's path", async () => {
  const { box, upstream } = project();
  addRequest(upstream, "refs/pull/1/head");
  box.git(".", "clone", packageUpstream(box, "other").url, "sources/my.lib");
  for (const operands of [["my.lib@main", "--url", upstream.url], [`${upstream.url}/pull/1`]])
    expect(await box.fails(["use", ...operands])).toContain("sources/my.lib already holds other, and not my.lib");
  expect(box.exists("mx.local.ini")).toBe(false);
});

test("a section that only lacks its url gets one, however the name is typed", async () => {
  const { box, upstream } = project();
  box.write({ "mx.ini": "[my.lib]\nuse = false\nextras = test\n" });
  await box.succeeds(["use", "My_Lib", "--url", upstream.url]);
  expect(box.active("requirements-mxdev.txt")).toEqual(["-e ./sources/my.lib[test]"]);
});

test("a repository whose package has no readable name is taken only if it is named like the package", async () => {
  const { box } = project();
  const files = { "setup.py": "from setuptools import setup\nimport about\nsetup(name=about.name())\n" };
  const [framework, namesake] = ["framework", "My-Lib"].map((name) => new Upstream(box, name, files));
  const env = { PIP_NO_INDEX: "1" };
  box.write({ [INSTALLED]: metadata(framework.url) });
  expect(await box.fails(["use", "my.lib"], { env })).toContain(`cannot check that ${framework.url} is my.lib`);
  box.write({ [INSTALLED]: metadata(namesake.url) });
  expect((await box.succeeds(["use", "my.lib"], { env })).stderr).toContain("warning: cannot check");
});

test.each([
  ["before the package was there", { "README.txt": "" }],
  [
    "with another version of it",
    { "pyproject.toml": pyproject("all", "1.4"), "x/pyproject.toml": pyproject("my.lib") },
  ],
])("the tag of a neighbour's release %s is not the pin's", async (_, files) => {
  const { box } = project();
  const all = new Upstream(box, "all", files);
  all.git("tag", "1.4");
  const newest = all.commit({ "x/pyproject.toml": pyproject("my.lib", "1.4") });
  expect((await box.succeeds(["use", "my.lib", "--url", all.url])).stderr).toContain("no tag has that version");
  expect(headOf(box, "my.lib")).toBe(newest);
});

test("a package is found in a subfolder, and its tag wins over a branch of that name", async () => {
  const { box } = project();
  const all = new Upstream(box, "all", {
    "pyproject.toml": pyproject("all"),
    "libs/x/setup.py": 'from setuptools import setup\nsetup(name="My_Lib")\n',
  });
  all.git("tag", "1.4");
  const release = all.git("rev-parse", "HEAD");
  all.commit();
  all.git("branch", "1.4");
  await box.succeeds(["use", "my.lib", "--url", all.url]);
  expect([headOf(box, "my.lib"), box.active("requirements-mxdev.txt")]).toEqual([
    release,
    ["-e ./sources/my.lib/libs/x"],
  ]);
});

test.each([
  ["Project-URL: Source Code, https://github.com/o/x/tree/main/lib", ["https://github.com/o/x"]],
  ["Home-page: http://www.github.com/o/x.git/", ["https://github.com/o/x.git"]],
  ["Project-URL: Repository, https://gitlab.com/g/sub/x/-/tree/main", ["https://gitlab.com/g/sub/x"]],
  ["Project-URL: Source, git+ssh://git@host/team/x.git", ["ssh://git@host/team/x.git"]],
  ["Project-URL: Tracker, https://github.com/o/lib/issues", ["https://github.com/o/lib"]],
  ["Home-page: https://git.example.org/team/lib", ["https://git.example.org/team/lib"]],
  ["\nSee (https://github.com/o/other) and https://github.com/o/lib.", ["https://github.com/o/lib"]],
  ["\nA fork of https://github.com/first/lib, kept at https://github.com/second/lib", []],
  ["Project-URL: Tracker, https://github.com/o/umbrella/issues", []],
  ["Project-URL: Funding, https://github.com/sponsors/lib", []],
  ["Home-page: https://example.org/project/lib", []],
  ["Project-URL: Source, https://host/${env:TOKEN}/lib", []],
  ["Project-URL: Source, ext::sh -c x", []],
])("the repository in %j", (line, urls) => {
  expect(repositoriesIn(parseMetadata(`Name: lib\n${line}\n`, ""))).toEqual(urls);
});

test.each([
  [["1.4.0", "1.4", "1.40"], "1.4"],
  [["v1.4.0", "1.4a1"], "v1.4.0"],
  [["1.4", "other-1.4", "my-lib/v1.4"], "my-lib/v1.4"],
  [["other-1.4", "1.4.1"], undefined],
])("of the tags %j, version 1.4 is %s", (tags, tag) => expect(findVersionTag("my.lib", "1.4", tags)).toBe(tag));
