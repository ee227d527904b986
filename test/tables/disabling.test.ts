// Which lines the configuration disables, and what is written in their place.
import { expect, test } from "vitest";
import { parseRequirement } from "../../src/pep508/requirement.js";
import { Log } from "../../src/report/log.js";
import { combine } from "../../src/requirements/combine.js";
import { disablingRules } from "../../src/requirements/disabling-rules.js";

const place = { file: "mx.ini" };
const overrides = ["bumped==2", "my.source==2", "ignored==2"].map((text) => ({
  requirement: parseRequirement(text),
  place,
}));
const rules = disablingRules(
  {
    sources: [{ key: "my-source", places: { section: place } }],
    settings: { ignores: [{ key: "ignored", place }], overrides },
  },
  [{ key: "main", place }],
);

function translate(kind, text) {
  const document = { location: { kind: "local", path: "/project/in.txt", name: "in.txt" }, text };
  const input = { reference: { leadsTo: kind, label: "in.txt" }, node: { document, children: [] } };
  const context = {
    rules,
    sources: [{ url: "https://h/repo", subdirectory: "" }],
    isInstalled: () => true,
    outputFolders: { [kind]: "/project" },
    log: new Log(() => undefined),
  };
  return combine(input, context)[kind].filter((line) => !/^(?:$|###|# begin|# end)/.test(line));
}

// biome-ignore format: one row a line
test.each([
  ["constraints", "other==1", ["other==1"]],
  ["constraints", "other[x]==1", ["other==1"]],
  ["constraints", "My_Source==1", ["# My_Source==1 -> mxdev disabled (source)"]],
  ["constraints", "ignored==1", ["# ignored==1 -> mxdev disabled (ignore)"]],
  ["constraints", "main==1", ["# main==1 -> mxdev disabled (ignore)"]],
  ["constraints", "bumped==1 \\\n  --hash=sha256:0", ["# bumped==1 --hash=sha256:0 -> mxdev disabled (override)"]],

  ["requirements", "my.source", ["# my.source -> mxdev disabled (source)"]],
  ["requirements", "my.source[x]>1", ["# my.source[x]>1 -> mxdev disabled (source)", "my.source[x]"]],
  ["requirements", "ignored", ["# ignored -> mxdev disabled (ignore)"]],
  ["requirements", "main[x]", ["main[x]"]],
  ["requirements", "main==1", ["# main==1 -> mxdev disabled (ignore)"]],
  ["requirements", "main[x]==1", ["# main[x]==1 -> mxdev disabled (ignore)", "main[x]"]],
  ["requirements", "bumped[x]==1; os_name=='nt'", ["# bumped[x]==1; os_name=='nt' -> mxdev disabled (version override)", "bumped[x]; os_name=='nt'"]],
  ["requirements", "-e git+https://h/r#egg=my.source", ["# -e git+https://h/r#egg=my.source -> mxdev disabled (source)"]],
  ["requirements", "-e git+https://h/r#egg=ignored", ["-e git+https://h/r#egg=ignored"]],
  ["requirements", "-e ./my.source", ["-e ./my.source"]],
  ["requirements", "-e my.source @ git+https://h/r", ["# -e my.source @ git+https://h/r -> mxdev disabled (source)"]],
  ["requirements", "git+ssh://git@h/repo.git@v1", ["# git+ssh://git@h/repo.git@v1 -> mxdev disabled (source)"]],
  ["requirements", "-e git+https://h/repo", ["# -e git+https://h/repo -> mxdev disabled (source)"]],
  ["requirements", "git+https://h/repo#subdirectory=other", ["git+https://h/repo#subdirectory=other"]],

  ["constraints", "-e file:.", ["# -e file:. -> mxdev disabled (pip refuses it in constraints)"]],
  ["constraints", "./lib", ["# ./lib -> mxdev disabled (pip refuses it in constraints)"]],
  ["constraints", "-e git+https://h/r@v1#egg=other[x]", ["# -e git+https://h/r@v1#egg=other[x] -> mxdev disabled (pip refuses it in constraints)", "other @ git+https://h/r@v1#egg=other"]],
  ["constraints", "-e git+https://h/r#egg=bumped", ["# -e git+https://h/r#egg=bumped -> mxdev disabled (override)"]],
])("in %s, %j becomes %j", (kind, text, lines) => {
  expect(translate(kind, text)).toEqual(lines);
});
