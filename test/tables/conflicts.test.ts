// Whether the demands on one package can all hold, and which overrides settle it if they cannot.
import { expect, test } from "vitest";
import { findConflicts } from "../../src/packages/find-conflicts.js";
import { proposeOverrides } from "../../src/packages/propose-overrides.js";
import { parseRequirement } from "../../src/pep508/requirement.js";

const PYTHON = [">=3.10"];

function demand(kind, text, more) {
  return { kind, text, requirement: parseRequirement(text), place: { file: "own.txt" }, via: [], ...more };
}
const line = (text) => demand("line", text);
/** A line of a file that `own.txt` includes. */
const upstream = (text) => demand("line", text, { place: { file: "upstream.txt" }, via: [{ file: "own.txt" }] });
const override = (text) => demand("override", text);
const need = (text) => demand("dependency", text);
const checkout = (version) => demand("local", "lib", { owner: { version } });

test.each([
  ["equal versions that are spelled differently", [line("lib==2"), line("lib==2.0.0")], false],
  ["a final release after its pre-release", [line("lib==2.0"), need("lib>2.0a1")], false],
  ["a pin within a prefix", [line("lib==2.1"), need("lib==2.*")], false],
  ["a pin outside a compatible release", [line("lib==3"), need("lib~=2.1")], true],
  ["ranges that overlap", [line("lib<3"), need("lib>=2")], false],
  ["ranges that only touch", [line("lib<2"), need("lib>=2")], true],
  ["three ranges of which any two overlap", [line("lib>=2"), line("lib<=2"), need("lib!=2")], true],
  ["one impossible line", [line("lib>3,<2")], true],
  ["markers that exclude each other", [line('lib==1; os_name=="nt"'), line('lib==2; sys_platform=="linux"')], false],
  ["markers that overlap", [line('lib==1; os_name=="nt"'), line('lib==2; python_version>"3.11"')], true],
  ["a marker that requires-python rules out", [line('lib==1; python_version<"3.10"'), line("lib==2")], false],
  ["a checkout that is too old", [checkout("1.0"), need("lib>=2")], true],
  ["a checkout that is a development release", [checkout("2.1.dev0"), need("lib>=2")], false],
  ["a checkout whose version is unknown", [checkout(undefined), need("lib>=2")], false],
  ["a checkout that another package takes from git", [checkout("1"), need("lib @ git+https://h/lib")], true],
  ["two URLs", [line("lib @ https://h/a.zip"), need("lib @ https://h/b.zip")], true],
  ["a wheel of another version", [line("lib @ https://h/lib-1-py3-none-any.whl"), line("lib==2")], true],
])("%s", (_, demands, isConflict) => {
  expect(findConflicts(demands, PYTHON).length > 0).toBe(isConflict);
});

test.each([
  ["a package's need beats a pin", [upstream("lib==1"), need("lib>=2")], ["lib>=2"], true],
  ["the including file beats the included one", [line("lib==1"), upstream("lib==2")], ["lib==1"], true],
  ["two pins in one file are the user's choice", [line("lib==1"), line("lib==2")], ["lib==2"], false],
  ["an override is the user's to change", [override("lib==1"), need("lib>=2")], ["lib>=2"], false],
  [
    "the pin stays where the need does not apply",
    [upstream("lib==1"), need('lib>=2; os_name == "nt"')],
    ['lib>=2; os_name == "nt"', 'lib==1; os_name != "nt"'],
    true,
  ],
])("%s", (_, demands, lines, isOnlyAnswer) => {
  expect(proposeOverrides(demands, findConflicts(demands, PYTHON), PYTHON)).toMatchObject({ lines, isOnlyAnswer });
});

test.each([
  ["two packages disagree", [need("lib<2"), need("lib>=2")]],
  ["the checkout is too old", [checkout("1"), need("lib>=2")]],
  ["the pin has hashes", [demand("line", "lib==1", { hasHashes: true }), need("lib>=2")]],
])("no override helps if %s", (_, demands) => {
  const conflicts = findConflicts(demands, PYTHON);
  expect(conflicts).toHaveLength(1);
  expect(proposeOverrides(demands, conflicts, PYTHON)).toBeUndefined();
});
