// What mxdev reads from a package's files. Undefined means that it gives up, which it must do in any doubt.
import { expect, test } from "vitest";
import { LocalPackages } from "../../src/packages/local-packages.js";
import { formatRequirement } from "../../src/pep508/requirement.js";
import { sandbox } from "../support/sandbox.js";

function read(files) {
  const { project } = sandbox(files);
  const { extras, dependencies, ...rest } = new LocalPackages(project).find(project, "source");
  const lines = (list) => list?.map(({ requirement }) => formatRequirement(requirement));
  return {
    ...rest,
    dependencies: lines(dependencies),
    extras: extras && Object.fromEntries([...extras].map(([name, list]) => [name, lines(list())])),
  };
}
const readScript = (script) => read({ "setup.py": `from setuptools import setup\n${script}\n` });

test.each([
  ['setup(version="1.0")', "1.0"],
  ['v = "1.0"\nsetup(version=v)', "1.0"],
  ['v: str = "1" ".0"\nsetup(version=v + ".dev0")', "1.0.dev0"],
  ['v = "1"\nsetup(version=f"{v}.0")', "1.0"],
  ['v = "1"\nsetup(version="%s.0" % v)', "1.0"],
  ['v = "1.0"\nprint(v)\nif __name__ == "__main__":\n    setup(version=v)', "1.0"],
  ['options = dict(version="1.0")\nsetup(**options)', "1.0"],
  ['"""setup(version="2")"""\n# setup(version="3")\nsetup(version="1.0")', "1.0"],
  ['setup(version=open("VERSION").read())', undefined],
  ['v = "1.0"\nv = "2.0"\nsetup(version=v)', undefined],
  ['v = "1.0"\nif nightly:\n    v += ".dev0"\nsetup(version=v)', undefined],
  ['v = "1.0"\nfor v in others: pass\nsetup(version=v)', undefined],
  ['v = "1.0"\nexec(open("about.py").read())\nsetup(version=v)', undefined],
  ['v = "1.0"\nfrom about import *\nsetup(version=v)', undefined],
  ['if old:\n    setup(version="1")\nelse:\n    setup(version="2")', undefined],
  ['setup(version="1.0", distclass=Custom)', undefined],
  ['setup(version="1.0", use_scm_version=True)', undefined],
  ['setup(version="1.0"', undefined],
])("the version in setup.py: %j", (script, version) => {
  expect(readScript(script).version).toBe(version);
});

test.each([
  ["setup()", []],
  ['setup(install_requires=["a>=1", "b[x]",])', ["a>=1", "b[x]"]],
  ['setup(install_requires="""\n  a\n  # none\n  b\n""")', ["a", "b"]],
  ['base = ["a"]\nsetup(install_requires=base + ["b"])', ["a", "b"]],
  ['setup(install_requires=["a"], extras_require={":os_name == \'nt\'": ["b"]})', ["a", 'b; os_name == "nt"']],
  ['needs = ["a"]\nif windows:\n    needs.append("b")\nsetup(install_requires=needs)', undefined],
  ['needs = ["a"]\nalias = needs\nalias.append("b")\nsetup(install_requires=needs)', undefined],
  ['needs = ["a"]\nextend(needs)\nsetup(install_requires=needs)', undefined],
  ['setup(install_requires=["a"] + (["b"] if windows else []))', undefined],
  ["setup(install_requires=[name for name in names])", undefined],
  ["setup(**load())", undefined],
])("the dependencies in setup.py: %j", (script, dependencies) => {
  expect(readScript(script).dependencies).toEqual(dependencies);
});

test.each([
  [
    "[project] decides, whatever setup.py says",
    {
      "pyproject.toml":
        '[project]\nname = "A.b"\nversion = "1"\nrequires-python = ">=3.9"\n[project.optional-dependencies]\nMy_Test = ["c"]\n',
      "setup.py": 'from setuptools import setup\nsetup(install_requires=["d"])\n',
    },
    { key: "a-b", version: "1", requiresPython: [">=3.9"], dependencies: [], extras: { "my-test": ["c"] } },
  ],
  [
    "a dynamic field comes from setup.py, or from the file that is named",
    {
      "pyproject.toml":
        '[project]\nname = "a"\ndynamic = ["version", "dependencies"]\n[tool.setuptools.dynamic]\ndependencies = {file = "needs.txt"}\n',
      "setup.py": 'import setuptools\nsetuptools.setup(version="2")\n',
      "needs.txt": "b<3  # why\n",
    },
    { version: "2", dependencies: ["b<3"] },
  ],
  [
    "setup.cfg fills in what setup.py leaves out",
    {
      "setup.cfg": "[metadata]\nname = a\nversion = attr: a.VERSION\n[options]\ninstall_requires =\n  b\n  c==1\n",
      "setup.py": 'from setuptools import setup\nsetup(name="other")\n',
    },
    { name: "other", version: undefined, dependencies: ["b", "c==1"] },
  ],
  [
    "tag_build changes the version",
    { "setup.cfg": "[egg_info]\ntag_build = dev\n", "setup.py": 'from setuptools import setup\nsetup(version="1")\n' },
    { version: undefined },
  ],
  [
    "another backend does not read setup.py",
    {
      "pyproject.toml": '[build-system]\nbuild-backend = "poetry.core.masonry.api"\n[tool.poetry]\nname = "a"\n',
      "setup.py": 'from setuptools import setup\nsetup(name="old", version="1")\n',
    },
    { name: "a", version: undefined, dependencies: undefined },
  ],
  [
    "a version from tags is recognised",
    { "pyproject.toml": '[project]\nname = "a"\ndynamic = ["version"]\n[tool.hatch.version]\nsource = "vcs"\n' },
    { version: undefined, hasVersionFromTags: true },
  ],
  [
    "setuptools-scm needs no table if nothing else gives the version",
    {
      "pyproject.toml": '[build-system]\nrequires = ["setuptools-scm"]\n[project]\nname = "a"\ndynamic = ["version"]\n',
    },
    { hasVersionFromTags: true },
  ],
  [
    "setuptools-scm that only lists the files gives no version",
    {
      "pyproject.toml":
        '[build-system]\nrequires = ["setuptools-scm"]\n[project]\nname = "a"\ndynamic = ["version"]\n[tool.setuptools.dynamic]\nversion = {attr = "a.VERSION"}\n',
    },
    { version: undefined, hasVersionFromTags: false },
  ],
  [
    "a comment about tags gives no version",
    { "setup.py": "from setuptools import setup\n# We dropped versioneer.\nsetup(version=read())\n" },
    { hasVersionFromTags: false },
  ],
  [
    "Poetry takes the dependencies that [project] leaves out from its own table",
    { "pyproject.toml": '[project]\nname = "a"\nversion = "1"\n[tool.poetry.dependencies]\nb = "^2"\n' },
    { version: "1", dependencies: undefined },
  ],
  [
    "a function of the file's own is not that of setuptools",
    { "setup.py": 'from helpers import setup\nsetup(name="a")\n' },
    { name: undefined },
  ],
])("%s", (_, files, expected) => {
  expect(read(files)).toMatchObject(expected);
});
