// Finds the local packages whose `requires-python` cannot be met.
import { isSatisfiable, satisfies } from "../pep508/specifier.js";
import type { Problem } from "../report/problem.js";
import type { LocalPackage } from "./demand.js";

export function needsPython({ label, requiresPython = [] }: LocalPackage): string {
  return `${label} needs Python ${requiresPython.join(",")}`;
}

export function incompatiblePythons(locals: readonly LocalPackage[]): Problem[] {
  if (isSatisfiable(locals.flatMap(({ requiresPython = [] }) => requiresPython))) return [];
  const message = "no Python suits all packages that are installed from a folder";
  const hint = "Use branches or revisions of them that support the same Python.";
  return [{ code: "excluded-python", message, details: locals.map(needsPython), hint }];
}

/** `environment` names the virtualenv that has this version. */
export function excludedPython(locals: readonly LocalPackage[], version: string, environment: string): Problem[] {
  return locals
    .filter(({ requiresPython = [] }) => !satisfies(version, requiresPython))
    .map((local) => ({
      code: "excluded-python",
      message: `${needsPython(local)}, but ${environment} has Python ${version}`,
      place: { file: local.shownFolder },
      hint: "Make the virtualenv anew with such a Python, or use another branch of the package.",
    }));
}
